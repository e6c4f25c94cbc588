import { sql as raw } from 'kysely';
import { batches } from '../../contracts/batches.js';
import { isBlobRef } from '../../contracts/blobs.js';
import { RuntreeError } from '../../contracts/errors.js';
import type { EventOf, LoggedEvent } from '../../contracts/events.js';
import { invalidRequest } from '../../contracts/issues.js';
import type { Content } from '../../contracts/messages.js';
import type { Ledger } from '../ledger.js';
import { readValue } from '../reads/blobs.js';
import { readThread, type ThreadEntry } from '../reads/threads.js';
import type { RunRecord } from '../records.js';
import { addMessage } from './control.js';
import { addRoot, launch, logStart, type RootSeed } from './create-run.js';

export interface Fork {
  seed: Omit<RootSeed, 'input' | 'typed'>;
  /** The source's first step that is not kept. */
  step: number;
  message: Content | undefined;
}

/**
 * Starts a new tree on a copy of the source's transcript, up to the input and messages of `step`. The copy includes
 * what the source saw of its session, so its steps are numbered by that whole transcript.
 */
export async function forkRun(ledger: Ledger, source: RunRecord, { seed, step, message }: Fork): Promise<RunRecord> {
  const turn = source.state.turnBase + step;
  const entries = await keptEntries(ledger, source, step);
  const endsInAnswer = entries.findLast(({ event }) => event.type !== 'compaction')?.event;
  if (message === undefined && endsInAnswer?.type === 'assistant_turn' && !endsInAnswer.data.rejected) {
    throw invalidRequest([
      { path: 'message', message: 'The kept steps end with a final answer, so the fork needs a message to go on' },
    ]);
  }
  const start = entries.find(({ event }) => event.type === 'run_start' && event.runId === source.id);
  if (start?.event.type !== 'run_start') throw new Error(`The transcript of ${source.id} lacks its input`);

  const { input, typed } = start.event.data;
  const run = addRoot(ledger, { ...seed, input, typed }, { runId: source.id, step });
  const copiedSteps = turn - 1;
  Object.assign(run.state, { thread: run.id, inputTurn: start.turn, step: copiedSteps, copiedSteps });
  run.state.messageStep = turn;
  run.state.window.refusedTurns = source.state.window.refusedTurns;
  run.state.loadedTools = source.state.loadedTools;
  logStart(ledger, run, { ...seed, input, typed }, start.turn);
  for (const entry of entries) if (entry !== start) await copyEntry(ledger, run, entry);
  await copyBlobs(ledger, run);

  if (message !== undefined) addMessage(ledger, run, message);
  launch(ledger, run);
  return run;
}

/** The turns before `step`, and the source's own messages for it. From its last step on, those are all its unread ones. */
async function keptEntries({ sql }: Ledger, source: RunRecord, step: number): Promise<ThreadEntry[]> {
  const { turnBase, messageStep } = source.state;
  const turn = turnBase + step;
  const toTurn = step > source.state.step ? turnBase + Math.max(step, messageStep) : turn;
  return (await readThread(sql, threadToFork(source, step), { fromTurn: 1, toTurn })).flatMap((entry) => {
    const { type, runId } = entry.event;
    if (entry.turn < turn || (entry.turn === turn && type === 'compaction')) return entry;
    return runId === source.id && (type === 'run_start' || type === 'user_message') ? { ...entry, turn } : [];
  });
}

function threadToFork({ id, state }: RunRecord, step: number): string {
  if (state.thread === null) {
    throw new RuntreeError('invalid_request', `Run ${id} has not started, so there is nothing to fork.`);
  }
  const first = state.inputTurn - state.turnBase;
  const last = state.open.calls > 0 ? state.step : state.step + 1;
  if (step < first || step > last) {
    throw invalidRequest([{ path: 'step', message: `Run ${id} can be forked at steps ${first} to ${last}` }]);
  }
  return state.thread;
}

async function copyEntry(ledger: Ledger, run: RunRecord, { event, turn }: ThreadEntry): Promise<void> {
  switch (event.type) {
    case 'run_start':
      ledger.append(run, 'user_message', { content: await asMessage(ledger, run, event), step: turn }, turn);
      return;
    case 'tool_start':
    case 'tool_end': {
      // The child stays in the source's tree.
      const { childRunId: _child, ...data } = event.data;
      ledger.append(run, event.type, { ...data, step: turn }, turn);
      return;
    }
    case 'compaction':
      run.state.window.fromTurn = turn;
      ledger.append(run, event.type, { ...event.data, step: turn }, turn);
      return;
    case 'user_message':
    case 'assistant_turn':
      ledger.append(run, event.type, { ...event.data, step: turn }, turn);
      return;
    default:
      ledger.append(run, event.type, event.data, turn);
  }
}

/** The input of an earlier run of the session, as the model saw it. */
async function asMessage(
  ledger: Ledger,
  run: RunRecord,
  { data }: EventOf<'run_start'>,
): Promise<EventOf<'user_message'>['data']['content']> {
  const input = await readValue(ledger.sql, data.input);
  return ledger.spill(run, data.typed ? JSON.stringify(input) : (input as Content));
}

/** Copies the blobs that the new log refers to, so that it outlives the erasure of its source. */
async function copyBlobs(ledger: Ledger, run: RunRecord): Promise<void> {
  const refsOf = ({ data }: LoggedEvent): string[] =>
    Object.values(data)
      .filter(isBlobRef)
      .map((ref) => ref.$blob);
  const ids = [...new Set(ledger.committed.events.flatMap(refsOf))];
  for (const batch of batches(ids, 500)) {
    await ledger.sql
      .insertInto('blobs')
      .columns(['id', 'root_id', 'tenant', 'body'])
      .expression((eb) =>
        eb
          .selectFrom('blobs')
          .select(['id', raw<string>`cast(${run.id} as text)`.as('root_id'), 'tenant', 'body'])
          .where('id', 'in', batch),
      )
      // Earlier forks hold copies too.
      .onConflict((conflict) => conflict.doNothing())
      .execute();
  }
}
