import { Command } from 'commander';
import { print } from '../output/terminal.js';

const HELP = `
Reads RUNTREE_DATABASE_URL, TEMPORAL_ADDRESS, RUNTREE_TASK_QUEUE and REDIS_URL.
SIGTERM lets calls in flight finish, for up to the config's worker.drainTimeout; other workers take over the rest.`;

export function workerCommand(): Command {
  return new Command('worker')
    .description('execute runs: their model calls and tool handlers')
    .addHelpText('after', HELP)
    .action(async () => {
      const { runUntilStopped } = await import('../production.js');
      await runUntilStopped('worker', async (_service, stopped) => {
        print('worker ready');
        await stopped;
      });
    });
}
