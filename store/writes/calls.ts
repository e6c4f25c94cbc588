import type { BlobRef } from '../../contracts/blobs.js';
import { type ErrorInfo, errorInfo } from '../../contracts/errors.js';
import type { AwaitKind, EventData } from '../../contracts/events.js';
import { mintId } from '../../contracts/ids.js';
import type { Json } from '../../contracts/json.js';
import type { PendingCall } from '../../contracts/steps.js';
import type { Ledger } from '../ledger.js';
import type { CallRecord, OpenAwait, RunRecord } from '../records.js';
import { noAttempts } from './attempts.js';
import { addChild, logStart, type RunSeed } from './create-run.js';
import { refreshStatus } from './status.js';

/** What is to become of one call that a model made. */
export type CallPlan = { callId: string; tool: string; args: Json; hint?: string; local?: boolean } & (
  | { kind: 'refused'; error: ErrorInfo }
  | { kind: 'tool' }
  | { kind: 'await'; awaitKind: AwaitKind; timeoutMs: number | null }
  | { kind: 'agent'; child: RunSeed }
);

/** Values have been spilled already. */
export type CallResult =
  | { error: ErrorInfo }
  | { result: Json; ui?: Json; hint?: string; cached?: boolean; files?: BlobRef; imagesShown?: boolean };

/** Logs a call of the turn that was just committed, with its await or its child. */
export function openCall(ledger: Ledger, run: RunRecord, plan: CallPlan): void {
  const { callId, tool, hint } = plan;
  const { step } = run.state;
  const args = ledger.spill(run, plan.args);
  const child = plan.kind === 'agent' ? addChild(ledger, run, callId, plan.child) : undefined;
  ledger.append(
    run,
    'tool_start',
    { callId, tool, step, ...(child && { childRunId: child.id }), ...(hint && { hint }), args },
    step,
  );
  const call: CallRecord = {
    id: callId,
    runId: run.id,
    rootId: run.rootId,
    step,
    tool,
    childRunId: child?.id ?? null,
    local: child ? child.spec.local : plan.local,
    args: child ? null : args,
    await: null,
    attempts: noAttempts(),
    failures: 0,
    atMostOnce: false,
  };
  ledger.calls.add(call);
  run.state.open.calls += 1;

  if (plan.kind === 'refused') closeCall(ledger, run, call, { error: plan.error });
  else run.state.toolCalls += 1;
  if (plan.kind === 'await') openAwait(ledger, run, call, plan.awaitKind, plan.timeoutMs);
  if (plan.kind === 'agent' && child) {
    logStart(ledger, child, { ...plan.child, input: ledger.spill(child, plan.child.input) });
    refreshStatus(ledger, child);
  }
}

/** Gives a call its one result, and returns that event's `seq`. The caller refreshes the run's status. */
export function closeCall(ledger: Ledger, run: RunRecord, call: CallRecord, result: CallResult): number {
  const { id: callId, tool, step, childRunId } = call;
  ledger.calls.remove(callId);
  run.state.open.calls -= 1;
  if ('result' in result) run.state.failedTurns = 0;
  return ledger.append(run, 'tool_end', { callId, tool, step, ...(childRunId && { childRunId }), ...result }, step);
}

function openAwait(ledger: Ledger, run: RunRecord, call: CallRecord, kind: AwaitKind, timeoutMs: number | null): void {
  const id = mintId('await');
  const expiresAt = timeoutMs === null ? null : ledger.now + timeoutMs;
  const startSeq = ledger.append(run, 'await_start', {
    awaitId: id,
    kind,
    callId: call.id,
    tool: call.tool,
    args: call.args,
    expiresAt: expiresAt === null ? null : new Date(expiresAt).toISOString(),
  });
  call.await = { id, kind, startSeq, expiresAt };
  run.state.open.awaits += 1;
  saveAwait(ledger, run, call.await, null);
}

export function closeAwait(
  ledger: Ledger,
  run: RunRecord,
  call: CallRecord,
  ending: Pick<EventData<'await_end'>, 'outcome' | 'answer' | 'args' | 'by'>,
): void {
  if (!call.await) return;
  const data = { awaitId: call.await.id, kind: call.await.kind, callId: call.id, ...ending };
  saveAwait(ledger, run, call.await, ledger.append(run, 'await_end', data, call.step));
  call.await = null;
  run.state.open.awaits -= 1;
}

function saveAwait(ledger: Ledger, run: RunRecord, { id, startSeq }: OpenAwait, endSeq: number | null): void {
  const { tenant, rootId } = run;
  ledger.rows.awaits.push({ id, tenant, root_id: rootId, run_id: run.id, start_seq: startSeq, end_seq: endSeq });
}

/** Closes the call if its await is past its time, and tells whether it was. */
export function expireAwait(ledger: Ledger, run: RunRecord, call: CallRecord): boolean {
  if (call.await === null || timeLeft(call.await, ledger.now) !== 0) return false;
  closeAwait(ledger, run, call, { outcome: 'timed_out' });
  closeCall(ledger, run, call, { error: errorInfo('await_timeout', 'Nobody answered in time.') });
  refreshStatus(ledger, run);
  return true;
}

export function timeLeft({ expiresAt }: OpenAwait, now: number): number | null {
  return expiresAt === null ? null : Math.max(0, expiresAt - now);
}

export function toPending(call: CallRecord, now: number): PendingCall {
  const common = { callId: call.id, ...(call.local && { local: true }) };
  if (call.childRunId) return { kind: 'agent', ...common, childRunId: call.childRunId };
  if (!call.await) return { kind: 'tool', ...common };
  const kind = call.await.kind === 'approval' ? 'approval' : 'answer';
  return { kind, ...common, timeoutMs: timeLeft(call.await, now) };
}

export function outcomeUnknown(call: CallRecord, cause: string): ErrorInfo {
  return errorInfo('outcome_unknown', `${call.tool} was started, and whether it took effect is not known: ${cause}`);
}
