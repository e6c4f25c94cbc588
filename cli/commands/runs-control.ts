import { Command } from 'commander';
import type { Api } from '../../contracts/api.js';
import { isEnded, type Run } from '../../contracts/run.js';
import { readText, TEXT_HELP } from '../input.js';
import { type JsonFlag, jsonOption, wholeNumber } from '../options.js';
import { notify, print, printJson } from '../output/terminal.js';
import { withTarget } from '../target/with-target.js';

const CANCEL_WAIT_MS = 10_000;

const control = (name: string, description: string): Command =>
  new Command(name).description(description).argument('<run>').addOption(jsonOption('print the run as JSON'));

export function controlCommands(): Command[] {
  return [
    control('cancel', 'end a run and its descendants').action(cancel),
    control('pause', 'let steps in flight finish, and start no more').action((id: string, flags: JsonFlag) =>
      act(flags, (api) => api.runs.pause(id)),
    ),
    control('resume', 'let a paused run go on').action((id: string, flags: JsonFlag) =>
      act(flags, (api) => api.runs.resume(id)),
    ),
    control('send', 'give a live run a message, which it sees at its next turn')
      .argument('<message>', TEXT_HELP)
      .action(async (id: string, message: string, flags: JsonFlag) => {
        const content = await readText(message);
        await act(flags, (api) => api.runs.send(id, { content }));
      }),
    control('fork', 'start a new run that keeps the turns of an old one before --step')
      .requiredOption('--step <n>', 'the first turn to make again, counted from 1', wholeNumber(1))
      .option('--message <text>', `a message to add; ${TEXT_HELP}`)
      .action(async (id: string, flags: JsonFlag & { step: number; message?: string }) => {
        const message = flags.message === undefined ? undefined : await readText(flags.message);
        await act(flags, (api) => api.runs.fork(id, { step: flags.step, message }));
      }),
  ];
}

export function noteStandstill(runId: string): void {
  notify(`The run goes on under \`runtree dev\`, or with: runtree runs watch ${runId}`);
}

function printRun(run: Run, { json }: JsonFlag): void {
  if (json) printJson(run);
  else print(`${run.id} ${run.status}`);
}

function act(flags: JsonFlag, operation: (api: Api) => Promise<Run>): Promise<void> {
  return withTarget(async ({ api, idle }) => {
    const run = await operation(api);
    printRun(run, flags);
    if (idle && run.status !== 'paused') noteStandstill(run.id);
  });
}

function cancel(id: string, flags: JsonFlag): Promise<void> {
  return withTarget(
    async ({ api }) => {
      const run = await api.runs.cancel(id);
      const signal = AbortSignal.timeout(CANCEL_WAIT_MS);
      // The cancel is recorded whether or not a worker is there to carry it out.
      const latest = await api.runs.result(id, { signal }).catch(() => run);
      printRun(latest, flags);
      if (!isEnded(latest.status)) notify('The cancel is recorded. The run ends once a worker sees it.');
    },
    { worker: 'if-alone' },
  );
}
