import type { ErrorInfo } from '../../contracts/errors.js';
import type { EventData } from '../../contracts/events.js';
import type { Json } from '../../contracts/json.js';
import type { ReplyPart } from '../../contracts/messages.js';
import { isEnded } from '../../contracts/run.js';
import type { ModelStepOutcome } from '../../contracts/steps.js';
import type { Ledger } from '../ledger.js';
import type { RunRecord, Window } from '../records.js';
import { noAttempts } from './attempts.js';
import { type CallPlan, openCall } from './calls.js';
import { hasUnreadMessages } from './control.js';
import { noNotes } from './create-run.js';
import { type Ending, endRun } from './end-run.js';
import { committedTurn } from './model-step.js';
import { type Spent, settle } from './spending.js';
import { refreshStatus } from './status.js';

/** A way for a run to end, with the decisions of the guards that led to it. */
export interface Conclusion {
  ending: Ending | undefined;
  decisions: EventData<'guard_decision'>[];
}

/** A model's reply, and all that follows from it. */
export interface Turn extends Conclusion {
  text: string;
  parts: ReplyPart[];
  calls: CallPlan[];
  /** Why a final answer was not accepted. */
  rejected: ErrorInfo | undefined;
  state?: Json;
}

/** Commits the turn that the run has claimed, with its calls, awaits and children, or the run's end. One without a model has no usage. */
export async function commitTurn(
  ledger: Ledger,
  run: RunRecord,
  turn: Turn,
  spent: Spent | { model: string },
): Promise<ModelStepOutcome> {
  const { state } = run;
  const { calls, rejected } = turn;
  const step = state.step + 1;
  const reply = {
    text: ledger.spill(run, turn.text),
    parts: ledger.spill(run, turn.parts),
    ...(turn.state !== undefined && { state: ledger.spill(run, turn.state) }),
  };
  const toolCalls = calls.map(({ callId, tool }) => ({ callId, tool }));
  ledger.append(
    run,
    'assistant_turn',
    { step, ...reply, toolCalls, model: spent.model, ...(rejected && { rejected }) },
    step,
  );
  if ('usage' in spent) settle(ledger, run, spent);

  state.step = step;
  state.attempts = noAttempts();
  state.notes = noNotes();
  state.failedTurns = calls.length > 0 || rejected ? state.failedTurns + 1 : 0;
  for (const decision of turn.decisions) ledger.append(run, 'guard_decision', decision);
  for (const call of calls) openCall(ledger, run, call);
  return conclude(ledger, run, turn.ending);
}

/** Ends the run with the result of a tool that ends runs, unless something else has happened since. */
export async function commitFinalResult(
  ledger: Ledger,
  run: RunRecord,
  seq: number,
  { ending, decisions }: Conclusion,
): Promise<ModelStepOutcome> {
  if (isEnded(run.status) || run.state.finalResult?.seq !== seq) return committedTurn(ledger, run);
  for (const decision of decisions) ledger.append(run, 'guard_decision', decision);
  return conclude(ledger, run, ending);
}

async function conclude(ledger: Ledger, run: RunRecord, ending: Ending | undefined): Promise<ModelStepOutcome> {
  // An answer that has not seen every message is not the last.
  if (ending && !(ending.status === 'completed' && hasUnreadMessages(run))) await endRun(ledger, run, ending);
  else refreshStatus(ledger, run);
  return committedTurn(ledger, run);
}

/** Moves the run's window on, and gives up the claim. `summary` stands for all turns before the new window. */
export function commitCompaction(
  ledger: Ledger,
  run: RunRecord,
  {
    window,
    resultBytes,
    summary,
  }: { window: Window; resultBytes: number | null; summary?: { text: string; spent: Spent } },
): void {
  const { state } = run;
  const step = state.step + 1;
  if (summary) {
    settle(ledger, run, summary.spent);
    const replaces = { fromTurn: 1, toTurn: window.fromTurn - 1 };
    // It is filed under the window's first turn, so that reading the window finds it.
    const place = window.fromTurn - state.turnBase;
    ledger.append(run, 'compaction', { step, summary: ledger.spill(run, summary.text), replaces }, place);
  } else {
    ledger.append(run, 'compaction', { step, summary: null, replaces: null });
  }
  state.window = window;
  state.resultBytes = resultBytes;
  state.notes = { ...noNotes(), compacted: state.notes.compacted || state.notes.overflowBytes !== null };
  state.attempts.held = false;
}
