import { type ErrorInfo, errorInfo } from '../../contracts/errors.js';
import type { Json } from '../../contracts/json.js';
import { isEnded } from '../../contracts/run.js';
import type { Ledger } from '../ledger.js';
import type { CallRecord, RunRecord } from '../records.js';
import { closeAwait, closeCall, outcomeUnknown } from './calls.js';
import { handOverSession } from './sessions.js';
import { settleUnreported } from './spending.js';
import { refreshStatus, setStatus } from './status.js';

export type Ending = { status: 'completed'; output: Json } | { status: 'failed' | 'canceled'; error: ErrorInfo };

export function failure(error: ErrorInfo): Ending {
  return { status: 'failed', error };
}

export function cancellation(message: string): Ending {
  return { status: 'canceled', error: errorInfo('canceled', message) };
}

/**
 * Ends a run, once. Its descendants end first, all its calls and awaits are closed, and its parent gets the result.
 * Its session goes to `successor` if there is one, and otherwise to the next run that queues for it.
 */
export async function endRun(ledger: Ledger, run: RunRecord, ending: Ending, successor?: RunRecord): Promise<void> {
  if (isEnded(run.status)) return;
  if (run.state.open.calls > 0) {
    await ledger.liveSubtree(run);
    await ledger.loadCalls(run.rootId);
  }
  const parentCall = run.spec.callId === null ? undefined : await ledger.call(run.spec.callId);
  const callsByRun = new Map<string, CallRecord[]>();
  for (const call of ledger.calls.values()) {
    if (!callsByRun.get(call.runId)?.push(call)) callsByRun.set(call.runId, [call]);
  }
  close(ledger, callsByRun, run, ending, parentCall);
  if (run.parentId) refreshStatus(ledger, ledger.known(run.parentId));
  else await handOverSession(ledger, run, 'error' in ending ? ending.error : undefined, successor);
}

function close(
  ledger: Ledger,
  callsByRun: Map<string, CallRecord[]>,
  run: RunRecord,
  ending: Ending,
  parentCall: CallRecord | undefined,
): void {
  const { state } = run;
  const calls = callsByRun.get(run.id) ?? [];
  if (state.attempts.held || calls.some((call) => call.attempts.held)) ledger.committed.aborted.push(run.id);
  if (state.attempts.held) settleUnreported(ledger, run);
  state.attempts.held = false;

  for (const call of calls) {
    if (call.childRunId) {
      close(ledger, callsByRun, ledger.known(call.childRunId), cancellation('Its parent ended first.'), call);
      continue;
    }
    closeAwait(ledger, run, call, { outcome: 'canceled' });
    const error =
      call.atMostOnce && call.attempts.held
        ? outcomeUnknown(call, 'the run ended meanwhile.')
        : errorInfo('canceled', 'The run ended before this call did.');
    closeCall(ledger, run, call, { error });
  }

  const result = ending.status === 'completed' ? { output: ledger.spill(run, ending.output) } : { error: ending.error };
  setStatus(ledger, run, ending.status);
  const { stoppedBy, usage, treeUsage } = state;
  run.endSeq = ledger.append(run, 'run_end', { status: ending.status, ...result, stoppedBy, usage, treeUsage });
  run.endedAt = ledger.at;
  ledger.committed.ended.push({ run, error: result.error });
  if (parentCall) {
    closeCall(ledger, ledger.known(parentCall.runId), parentCall, result.error ? result : { result: result.output });
  }
}
