import { isIPv4 } from 'node:net';
import { Command, InvalidArgumentError } from 'commander';
import { portOption } from '../options.js';
import { print } from '../output/terminal.js';
import { stopSignal } from '../stop-signals.js';

const HELP = `
Starts Temporal and Redis unless the environment or the config names them. Runs are kept in .runtree/.
An edit to the project's source regenerates gen/ and reloads; after a broken one, the last version goes on.`;

function loopback(host: string): string {
  if (host === 'localhost' || host === '::1' || (isIPv4(host) && host.startsWith('127.'))) return host;
  throw new InvalidArgumentError('dev asks for no key, so it listens on loopback only. Use `runtree serve` instead.');
}

export function devCommand(): Command {
  return new Command('dev')
    .description('run the services, the worker and the server, and reload on changes')
    .option('--host <address>', 'a loopback address', loopback, '127.0.0.1')
    .addOption(portOption())
    .addHelpText('after', HELP)
    .action(async ({ host, port }: { host: string; port?: number }) => {
      const signal = stopSignal();
      const { runDev } = await import('../dev/dev-server.js');
      await runDev({ root: process.cwd(), host, port, signal, onReady: (url) => print(`listening on ${url}`) });
    });
}
