import { Command } from 'commander';
import { print } from '../output/terminal.js';

const HELP = `
1. Give every process RUNTREE_MASTER_KEY=<old>,<new>, then <new>,<old>.
2. Run this command with the same setting.
3. Remove the old key.`;

export function masterKeyCommand(): Command {
  const command = new Command('master-key').description("manage the key that seals tenants' provider keys");
  command
    .command('rotate')
    .description('seal every provider key under the first key in RUNTREE_MASTER_KEY')
    .addHelpText('after', HELP)
    .action(async () => {
      const [{ queryStore }, { rotateMasterKey }, { Vault }] = await Promise.all([
        import('../../runtime/keys.js'),
        import('../../runtime/tenants/rotate-master-key.js'),
        import('../../runtime/tenants/vault.js'),
      ]);
      const { env } = process;
      const vault = new Vault(env.RUNTREE_MASTER_KEY);
      print(
        `Provider keys sealed again: ${await queryStore({ root: process.cwd(), env }, (sql) => rotateMasterKey(sql, vault))}`,
      );
    });
  return command;
}
