import { reportFailure } from './failure.js';
import { exitWhenFlushed } from './output/terminal.js';
import { createProgram } from './program.js';

/** Runs one command and ends the process, which a project's config may hold open with connections of its own. */
export async function main(args: string[]): Promise<void> {
  await runToExit(() => createProgram().parseAsync(args, { from: 'user' }));
}

export async function runToExit(command: () => Promise<unknown>): Promise<void> {
  // A reader may leave early, as `head` does.
  for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});
  try {
    await command();
  } catch (error) {
    process.exitCode = reportFailure(error);
  }
  await exitWhenFlushed();
}
