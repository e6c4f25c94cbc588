import { Command } from 'commander';
import { print } from '../output/terminal.js';

const HELP = `
Compares designs/ as it is now with an older design, and exits with 1 if a change can break callers.
MCP servers with a snapshot are asked for the tools that they have now.

Examples:
  runtree diff origin/main
  runtree diff released/design.json`;

export function diffCommand(): Command {
  return new Command('diff')
    .description('list the changes to the design, breaking and safe')
    .argument('<old>', 'an older design.json, or a git ref at which gen/ is committed')
    .addHelpText('after', HELP)
    .action(async (old: string) => {
      const { diffProject } = await import('../../codegen/diff/diff-project.js');
      const changes = await diffProject(process.cwd(), old);
      for (const { breaking, path, message } of changes)
        print(`${breaking ? 'breaking' : 'safe    '}  ${path} ${message}`.replaceAll('\n', '\\n'));
      const broken = changes.filter(({ breaking }) => breaking).length;
      print(changes.length === 0 ? 'No changes' : `\n${broken} breaking, ${changes.length - broken} safe`);
      if (broken > 0) process.exitCode = 1;
    });
}
