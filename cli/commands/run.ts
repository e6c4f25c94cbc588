import { Command } from 'commander';
import type { FollowFlags } from '../follow/follow-run.js';
import { inputFor, readText, TEXT_HELP } from '../input.js';
import { eventsOption, yesOption } from '../options.js';
import { type StartFlags, startFields, withStartOptions } from '../start-options.js';
import { stopSignal } from '../stop-signals.js';
import { TARGET_HELP, withTarget } from '../target/with-target.js';

const HELP = `
Draws the tree live in a terminal, where it also asks for approvals and answers. Ctrl-C cancels the run.
${TARGET_HELP}

Examples:
  runtree run support "Where is order 7?" --session alice
  runtree run analyst '{"id":"7"}' --json
  git diff | runtree run reviewer -`;

export function runCommand(): Command {
  return withStartOptions(new Command('run'))
    .description('start a run and follow it to its end')
    .argument('<agent>', 'the agent to run')
    .argument('<input>', `text, or JSON for an agent with typed input; ${TEXT_HELP}`)
    .addOption(yesOption())
    .addOption(eventsOption())
    .addHelpText('after', HELP)
    .action(run);
}

async function run(agent: string, argument: string, flags: StartFlags & FollowFlags): Promise<void> {
  const text = await readText(argument);
  const signal = stopSignal();
  const { followRun } = await import('../follow/follow-run.js');
  await withTarget(
    async ({ api, gone }) => {
      const input = await inputFor(api, agent, text);
      process.exitCode = 1;
      if (signal.aborted) return;
      const { id } = await api.runs.start({ agent, input, ...startFields(flags) });
      if (await followRun(api, id, { ...flags, signal, gone, cancelOnInterrupt: true })) process.exitCode = 0;
    },
    { worker: 'always', signal },
  );
}
