import { Command } from 'commander';
import { collectionsCommand } from './commands/collections.js';
import { devCommand } from './commands/dev.js';
import { diffCommand } from './commands/diff.js';
import { doctorCommand } from './commands/doctor.js';
import { evalCommand } from './commands/eval.js';
import { genCommand } from './commands/gen.js';
import { ingestCommand } from './commands/ingest.js';
import { initCommand } from './commands/init.js';
import { keysCommand } from './commands/keys.js';
import { masterKeyCommand } from './commands/master-key.js';
import { mcpCommand } from './commands/mcp.js';
import { notesCommand } from './commands/notes.js';
import { providerKeysCommand } from './commands/provider-keys.js';
import { registryCommand } from './commands/registry.js';
import { runCommand } from './commands/run.js';
import { runsCommand } from './commands/runs.js';
import { schedulesCommand } from './commands/schedules.js';
import { serveCommand } from './commands/serve.js';
import { sessionsCommand } from './commands/sessions.js';
import { usageCommand } from './commands/usage.js';
import { workerCommand } from './commands/worker.js';
import { loadEnvFile } from './env-file.js';
import { VERSION } from './version.js';

const EPILOGUE = `
Settings come from flags, then the environment, then .env, then runtree.config.ts.
Exit codes: 0 success, 1 failure (also a failed or canceled run), 2 bad usage.`;

/** Defining a command is cheap: each loads the runtime, the server or the client only when it runs. */
export function createProgram(): Command {
  const program = new Command('runtree')
    .description('Run LLM agents as durable, observable jobs. Commands act on the project in the current folder.')
    .version(VERSION)
    .addHelpText('after', EPILOGUE)
    .hook('preAction', () => loadEnvFile(process.cwd()));
  const groups = {
    'Build:': [initCommand(), genCommand(), diffCommand(), devCommand(), evalCommand()],
    'Use:': [runCommand(), runsCommand(), sessionsCommand(), schedulesCommand(), usageCommand()],
    'Tools and memory:': [mcpCommand(), registryCommand(), ingestCommand(), collectionsCommand(), notesCommand()],
    'Deploy:': [
      serveCommand(),
      workerCommand(),
      keysCommand(),
      providerKeysCommand(),
      masterKeyCommand(),
      doctorCommand(),
    ],
  };
  for (const [heading, commands] of Object.entries(groups)) {
    for (const command of commands) program.addCommand(command.helpGroup(heading));
  }
  throwOnBadUsage(program, 'runtree');
  return program;
}

function throwOnBadUsage(command: Command, path: string): void {
  command.exitOverride().showHelpAfterError(`See \`${path} --help\`.`);
  for (const child of command.commands) throwOnBadUsage(child, `${path} ${child.name()}`);
}
