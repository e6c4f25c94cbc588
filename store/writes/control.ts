import { errorInfo, RuntreeError } from '../../contracts/errors.js';
import type { Content } from '../../contracts/messages.js';
import { isEnded } from '../../contracts/run.js';
import type { Abandonment, RunRef } from '../../contracts/steps.js';
import type { Ledger } from '../ledger.js';
import type { RunRecord } from '../records.js';
import { cancellation, type Ending, endRun, failure } from './end-run.js';
import { refreshStatus } from './status.js';

/** Ends a run from outside its workflow, and has the engine stop that workflow. */
export async function stopRun(ledger: Ledger, run: RunRecord, ending: Ending, successor?: RunRecord): Promise<void> {
  if (isEnded(run.status)) return;
  if (run.state.thread !== null) ledger.tellEngine({ kind: 'cancel', runId: run.id });
  await endRun(ledger, run, ending, successor);
}

/** Ends a run whose workflow someone stopped in the engine itself. */
export async function abandonRun(ledger: Ledger, ref: RunRef, reason: Abandonment): Promise<void> {
  const run = await ledger.run(ref);
  const ending =
    reason === 'canceled'
      ? cancellation('Its workflow was canceled in Temporal.')
      : failure(errorInfo('terminated', 'Its workflow was terminated in Temporal. Fork the run to go on from there.'));
  if (run) await endRun(ledger, run, ending);
}

export function assertLive(run: RunRecord): void {
  if (isEnded(run.status)) throw new RuntreeError('run_ended', `Run ${run.id} has already ended as ${run.status}.`);
}

/** Pauses or resumes a run and its descendants. */
export async function setPaused(ledger: Ledger, run: RunRecord, paused: boolean): Promise<void> {
  assertLive(run);
  const changed = (await ledger.liveSubtree(run)).filter(({ state }) => state.paused !== paused);
  for (const { state } of changed) state.paused = paused;
  // Children first, so that no parent passes through a status that it has only because they have not caught up.
  for (const each of changed.reverse()) {
    refreshStatus(ledger, each);
    if (!paused) ledger.tellEngine({ kind: 'wake', runId: each.id, callId: null });
  }
}

/** Logs a message for the first turn whose prompt is still to be read. The run cannot complete before that turn. */
export function addMessage(ledger: Ledger, run: RunRecord, content: Content): void {
  assertLive(run);
  const { state } = run;
  const step = Math.max(state.step + (state.attempts.held ? 2 : 1), state.messageStep);
  state.messageStep = step;
  ledger.append(run, 'user_message', { content: ledger.spill(run, content), step }, step);
}

export function hasUnreadMessages({ state }: RunRecord): boolean {
  return state.messageStep > state.step;
}
