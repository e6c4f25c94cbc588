import { Command } from 'commander';
import { DEFAULT_PORT, portOption } from '../options.js';
import { print } from '../output/terminal.js';

const HELP = `
Every request needs a key from \`runtree keys create\`. Runs are executed by \`runtree worker\`.
Reads RUNTREE_DATABASE_URL, TEMPORAL_ADDRESS and REDIS_URL. SIGTERM lets requests in flight finish.`;

export function serveCommand(): Command {
  return new Command('serve')
    .description('serve the HTTP and WebSocket API')
    .option('--host <address>', 'the address to listen on; 0.0.0.0 for all', '127.0.0.1')
    .addOption(portOption())
    .addHelpText('after', HELP)
    .action(async ({ host, port = DEFAULT_PORT }: { host: string; port?: number }) => {
      const { runUntilStopped } = await import('../production.js');
      await runUntilStopped('serve', async (service, stopped) => {
        const { startServer } = await import('../../server/index.js');
        const server = await startServer(service, {
          host,
          port,
          auth: 'keys',
          temporalUiUrl: process.env.RUNTREE_TEMPORAL_UI_URL || undefined,
          metricsTenant: process.env.RUNTREE_METRICS_TENANT || undefined,
        });
        print(`listening on ${server.url}`);
        await stopped;
        await server.close();
      });
    });
}
