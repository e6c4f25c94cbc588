import { Command } from 'commander';

const HELP = `
Writes a small design, its config with a stand-in model, and gen/. A file that is already there is left as it is.`;

export function initCommand(): Command {
  return new Command('init')
    .description('scaffold a working project in this folder')
    .addHelpText('after', HELP)
    .action(async () => {
      const { scaffold } = await import('../init/scaffold.js');
      await scaffold(process.cwd());
    });
}
