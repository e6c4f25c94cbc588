import { Command } from 'commander';
import type { ApiKey } from '../../runtime/keys.js';
import { readText } from '../input.js';
import { type JsonFlag, jsonOption } from '../options.js';
import { type Columns, printPage } from '../output/table.js';
import { notify, print } from '../output/terminal.js';

const STORE_HELP = '\nActs on the database itself: RUNTREE_DATABASE_URL, or the one in .runtree/.';

const SCOPES_HELP = `
Scopes, of which run and approve include read:
  read     see runs, events, sessions and usage, and make tokens
  run      start, steer, cancel, fork and schedule runs
  approve  answer approvals, questions and external tools
  provide  publish toolsets to the registry, and see nothing
  admin    all of these, erase sessions and toolsets, manage provider keys and read /metrics`;

const COLUMNS: Columns<ApiKey> = {
  ID: (key) => key.id,
  TENANT: (key) => key.tenant,
  NAME: (key) => key.name,
  SCOPES: (key) => key.scopes?.join(',') ?? 'all',
  CREATED: (key) => key.createdAt,
  REVOKED: (key) => key.revokedAt,
};

const here = (): { root: string; env: NodeJS.ProcessEnv } => ({ root: process.cwd(), env: process.env });

export function keysCommand(): Command {
  const keys = new Command('keys')
    .description('make, list and revoke API keys for `runtree serve`')
    .addHelpText('afterAll', STORE_HELP);
  keys
    .command('create')
    .description('print a new API key, which is shown only this once')
    .requiredOption('--tenant <name>', 'whose runs the key starts and sees')
    .option('--scopes <scopes...>', 'what the key may do, such as run,approve (default: everything)')
    .option('--name <name>', 'what the key is for, as `keys list` shows it')
    .addHelpText('after', SCOPES_HELP)
    .action(async ({ tenant, name, scopes }: { tenant: string; name?: string; scopes?: string[] }) => {
      const { createKey } = await import('../../runtime/keys.js');
      const listed = scopes?.flatMap((each) => each.split(',')).map((scope) => scope.trim());
      print(await createKey(here(), tenant, { name, scopes: listed }));
    });
  keys
    .command('list')
    .description('list keys, oldest first')
    .option('--tenant <name>', 'only those of this tenant')
    .addOption(jsonOption('print JSON'))
    .action(async ({ tenant, json }: JsonFlag & { tenant?: string }) => {
      const { listKeys } = await import('../../runtime/keys.js');
      printPage({ keys: await listKeys(here(), tenant) }, 'keys', COLUMNS, { json });
    });
  keys
    .command('revoke')
    .description('end a key, its tokens and its open streams, for good')
    .argument('<id>', "the key's id; or the key itself, which - reads from standard input")
    .action(async (argument: string) => {
      const { revokeKey } = await import('../../runtime/keys.js');
      const { id, tenant } = await revokeKey(here(), (await readText(argument)).trim());
      notify(`Revoked ${id} of the tenant ${tenant}.`);
    });
  return keys;
}
