// `npm start`: `runtree dev` on this checkout, with one run of the example before it settles down to listen.
import { resolve } from 'node:path';
import { Command } from 'commander';
import { runDev } from '../dist/cli/dev/dev-server.js';
import { loadEnvFile } from '../dist/cli/env-file.js';
import { followRun } from '../dist/cli/follow/follow-run.js';
import { canPrompt } from '../dist/cli/follow/prompt.js';
import { runToExit } from '../dist/cli/main.js';
import { portOption, yesOption } from '../dist/cli/options.js';
import { print } from '../dist/cli/output/terminal.js';
import { stopSignal } from '../dist/cli/stop-signals.js';
import { createClient } from '../dist/client/index.js';

async function start(project, { port, yes }) {
  const root = process.cwd();
  loadEnvFile(root);
  const signal = stopSignal();
  // npm runs a script in the package's folder, and tells where it was typed.
  const labels = project ? { project: resolve(process.env.INIT_CWD ?? root, project) } : {};

  async function onReady(url) {
    const api = createClient({ url });
    const { id } = await api.runs.start({ agent: 'audit', input: {}, labels });
    await followRun(api, id, { signal, yes: yes || !canPrompt(), cancelOnInterrupt: true });
    if (!signal.aborted) print(`\nlistening on ${url}`);
  }

  await runDev({ root, host: '127.0.0.1', port, signal, onReady });
}

const program = new Command('npm start --')
  .description('Start the services, the worker and the server, and audit the dependencies of a project.')
  .argument('[project]', 'the folder to audit (default: this one)')
  .addOption(portOption())
  .addOption(yesOption())
  .exitOverride()
  .action(start);

await runToExit(() => program.parseAsync());
