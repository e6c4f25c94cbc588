import { Command } from 'commander';
import { notify, print } from '../output/terminal.js';

const HELP = `
Checks the files under designs/, and writes their types, defineConfig, a typed client, a catalogue and design.json.
MCP servers with a snapshot are asked for their tools again, except with --check.`;

export function genCommand(): Command {
  return new Command('gen')
    .description('write gen/ from designs/')
    .option('--check', 'write nothing, and exit with 1 if gen/ is stale')
    .addHelpText('after', HELP)
    .action(async ({ check = false }: { check?: boolean }) => {
      const { generate } = await import('../../codegen/generate.js');
      const { written, removed } = await generate(process.cwd(), { check, refresh: true });
      if (written.length + removed.length === 0) print('gen/ is up to date');
      else if (check) {
        for (const file of [...written, ...removed]) print(`stale   ${file}`);
        notify('gen/ does not match designs/. Run `runtree gen`.');
        process.exitCode = 1;
      } else {
        for (const file of written) print(`wrote   ${file}`);
        for (const file of removed) print(`removed ${file}`);
      }
    });
}
