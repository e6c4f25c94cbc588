import { Command } from 'commander';
import type { ProviderKey, ProviderKeyOperations } from '../../contracts/api.js';
import { badUsage } from '../failure.js';
import { readText } from '../input.js';
import { type JsonFlag, jsonOption } from '../options.js';
import { type Columns, printPage } from '../output/table.js';
import { notify } from '../output/terminal.js';
import { TARGET_HELP, withTarget } from '../target/with-target.js';

const SET_HELP = `
The key is read from standard input, which keeps it out of the shell's history and the list of processes:
  printenv ACME_OPENAI_KEY | runtree provider-keys set openai`;

const COLUMNS: Columns<ProviderKey> = { PROVIDER: (key) => key.provider, UPDATED: (key) => key.updatedAt };

function withProviderKeys(use: (keys: ProviderKeyOperations) => Promise<void>): Promise<void> {
  return withTarget(({ api }) => use(api.providerKeys));
}

export function providerKeysCommand(): Command {
  const command = new Command('provider-keys')
    .description("manage a tenant's own keys for model providers")
    .addHelpText('after', TARGET_HELP);
  command
    .command('set <provider>')
    .description('store the key on standard input; it can never be read back')
    .addHelpText('after', SET_HELP)
    .action(async (provider: string) => {
      if (process.stdin.isTTY) throw badUsage(SET_HELP.trim());
      const apiKey = await readText('-');
      await withProviderKeys(async (keys) => {
        await keys.set(provider, { apiKey });
        notify(`Stored the key for ${provider}.`);
      });
    });
  command
    .command('list')
    .description('list the providers that have a key')
    .addOption(jsonOption())
    .action((flags: JsonFlag) =>
      withProviderKeys(async (keys) => printPage(await keys.list(), 'providerKeys', COLUMNS, flags)),
    );
  command
    .command('delete <provider>')
    .description("delete the tenant's key for a provider")
    .action((provider: string) =>
      withProviderKeys(async (keys) => {
        await keys.delete(provider);
        notify(`Deleted the key for ${provider}.`);
      }),
    );
  return command;
}
