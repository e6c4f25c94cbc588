import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { openService } from '../../runtime/open-service.js';
import type { Service } from '../../runtime/runtime.js';
import { notify } from '../output/terminal.js';
import { terminalLogger } from '../output/terminal-logger.js';
import type { Project } from '../project.js';
import { dataDir } from './data-dir.js';
import { hasGuests } from './guests.js';
import { announce } from './local-server.js';
import { startServices } from './start-services.js';
import type { Target, TargetOptions } from './target.js';

const QUIET_WAIT_MS = 1_000;

/** Opens the project in this process. */
export async function openOwnTarget(project: Project, { worker, signal }: TargetOptions): Promise<Target> {
  const { root, config, named } = project;
  const logger = terminalLogger();
  // A database whose runs were never on this project's own Temporal belongs to `serve` and `worker`, which find
  // theirs at the default address. An answer delivered to any other would wake nothing.
  const deployed = named.database && worker !== 'always' && !existsSync(join(dataDir(root), 'temporal.db'));
  if (!named.memoryEngine && (named.temporal || deployed)) {
    const service = await openService({ root, config, logger, worker: worker === 'always' });
    return { ...inProcess(service), idle: false, close: () => service.close() };
  }

  const closers: (() => Promise<void>)[] = [];
  const close = async (): Promise<void> => {
    for (const closer of closers.toReversed()) await closer();
  };
  try {
    // Everything happens in this one process, which has no use for a Redis of its own.
    const services = await startServices(root, { ...named, redis: true }, { ui: false });
    closers.push(services.stop);
    const env = { ...process.env, ...services.env };
    // The memory engine has no form without a worker.
    const executes = worker !== undefined || named.memoryEngine || services.env.RUNTREE_ENGINE === 'memory';
    const service = await openService({ root, config, logger, env, worker: executes });
    closers.push(() => service.close());
    if (worker) closers.push(await share(root, service, signal));
    return { ...inProcess(service), idle: !worker, close };
  } catch (error) {
    await close();
    throw error;
  }
}

function inProcess(service: Service): Pick<Target, 'api' | 'mcpCatalog'> {
  return { api: service, mcpCatalog: async () => service.mcp.catalog };
}

/** Serves the project's other commands, such as the one that answers an approval. Returns the function that ends it. */
async function share(root: string, service: Service, signal?: AbortSignal): Promise<() => Promise<void>> {
  const { startServer } = await import('../../server/index.js');
  const server = await startServer(service, { host: '127.0.0.1', port: 0, auth: 'dev' });
  const withdraw = announce(root, { url: server.url, temporary: true });
  const untilAlone = async (): Promise<void> => {
    const notice = setTimeout(notify, QUIET_WAIT_MS, 'Waiting for other runtree commands that use these services.');
    while (hasGuests(root) && !signal?.aborted) await sleep(50);
    clearTimeout(notice);
  };
  return async () => {
    await untilAlone();
    withdraw();
    await untilAlone();
    await server.close();
  };
}
