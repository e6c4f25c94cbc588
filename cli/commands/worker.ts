import { setFlagsFromString } from 'node:v8';
import { Command } from 'commander';
import { wholeNumber } from '../options.js';
import { print } from '../output/terminal.js';

const HELP = `
Reads RUNTREE_DATABASE_URL, TEMPORAL_ADDRESS, RUNTREE_TASK_QUEUE and REDIS_URL.
SIGTERM lets calls in flight finish, for up to the config's worker.drainTimeout; other workers take over the rest.`;

export function workerCommand(): Command {
  return new Command('worker')
    .description('execute runs: their model calls and tool handlers')
    .option('--port <n>', 'serve /metrics, /healthz and /readyz on this port, without a key', wholeNumber(0, 65_535))
    .option('--host <address>', 'the address for --port; 0.0.0.0 for all', '127.0.0.1')
    .addHelpText('after', HELP)
    .action(async ({ host, port }: { host: string; port?: number }) => {
      // With memory to spare, V8 lets a heap grow to four times its live data before it collects.
      setFlagsFromString('--heap-growing-percent=50');
      const { runUntilStopped } = await import('../production.js');
      await runUntilStopped('worker', async (service, stopped) => {
        const { startWorkerStatus } = await import('../../server/worker-status.js');
        const status = port === undefined ? undefined : await startWorkerStatus(service, { host, port });
        if (status) print(`listening on ${status.url}`);
        print('worker ready');
        await stopped;
        await status?.close();
      });
    });
}
