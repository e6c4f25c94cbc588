import { Command } from 'commander';
import { print } from '../output/terminal.js';

export function keysCommand(): Command {
  const keys = new Command('keys').description('make API keys for `runtree serve`');
  keys
    .command('create')
    .description('print a new API key, which is shown only this once')
    .requiredOption('--tenant <name>', 'whose runs the key starts and sees')
    .addHelpText('after', '\nWrites to the database itself: RUNTREE_DATABASE_URL, or the one in .runtree/.')
    .action(async ({ tenant }: { tenant: string }) => {
      const { createKey } = await import('../../runtime/keys.js');
      print(await createKey({ root: process.cwd(), env: process.env }, tenant));
    });
  return keys;
}
