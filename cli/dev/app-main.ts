// The process that holds the project's code under `dev`. ES modules cannot be unloaded, so a reload is a new process.
import { generate } from '../../codegen/generate.js';
import { messageOf, RuntreeError } from '../../contracts/errors.js';
import { openService } from '../../runtime/open-service.js';
import type { Service } from '../../runtime/runtime.js';
import { type RunningServer, startServer } from '../../server/index.js';
import { loadEnvFile } from '../env-file.js';
import { DEFAULT_PORT } from '../options.js';
import { notify } from '../output/terminal.js';
import { terminalLogger } from '../output/terminal-logger.js';
import { loadProject, type Project } from '../project.js';
import type { AppReply, AppRequest, AppSteps } from './app-protocol.js';

const root = process.cwd();
let project: Project | undefined;
let service: Service | undefined;
let server: RunningServer | undefined;

const steps: AppSteps = {
  async load() {
    loadEnvFile(root);
    await generate(root, { check: false });
    project = await loadProject(root);
    return project.named;
  },
  async open(services) {
    const env = { ...process.env, ...services };
    service = await openService({ root, config: project?.config, env, logger: terminalLogger() });
  },
  async listen(host, port, uiUrl) {
    const options = {
      host,
      auth: 'dev',
      temporalUiUrl: uiUrl || process.env.RUNTREE_TEMPORAL_UI_URL || undefined,
    } as const;
    if (!service) throw new RuntreeError('internal', 'The project was told to listen before it was opened.');
    try {
      server = await startServer(service, { ...options, port: port ?? DEFAULT_PORT });
    } catch (error) {
      if (port !== null || !isPortInUse(error)) throw error;
      notify(`Port ${DEFAULT_PORT} is in use, so another is taken.`);
      server = await startServer(service, { ...options, port: 0 });
    }
    return server.url;
  },
  async release() {
    await server?.close();
    server = undefined;
  },
  async close() {
    await service?.close();
  },
};

function isPortInUse(error: unknown): boolean {
  return error instanceof Error && (('code' in error && error.code === 'EADDRINUSE') || isPortInUse(error.cause));
}

async function perform({ step, args }: AppRequest): Promise<AppReply> {
  try {
    return { value: await Reflect.apply(steps[step], undefined, args) };
  } catch (error) {
    return { error: messageOf(error) };
  }
}

// Signals to the whole process group are for the parent, which stops things in order.
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => {});
process.on('disconnect', () => process.exit());
process.on('message', async (request: AppRequest) => process.send?.(await perform(request)));
// The parent may have died while the imports above were loading.
if (!process.connected) process.exit();
