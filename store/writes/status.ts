import { isEnded, type RunStatus } from '../../contracts/run.js';
import type { Ledger } from '../ledger.js';
import type { RunRecord } from '../records.js';

const isBlocked = (status: RunStatus): boolean => status === 'waiting' || status === 'paused';

function statusOf({ state, spec }: RunRecord): RunStatus {
  if (state.paused) return 'paused';
  if (!state.started) return 'queued';
  const { calls, awaits, blockedChildren, blockedSlots } = state.open;
  // A blocked child keeps its place among `maxParallel`, so calls that queue behind such children are blocked too.
  const waiting = calls > 0 && (awaits + blockedChildren === calls || blockedSlots >= spec.policy.maxParallel);
  return waiting ? 'waiting' : 'running';
}

/** Sets the status, and keeps the run's working time and its parent's count of blocked children in step. */
export function setStatus(ledger: Ledger, run: RunRecord, status: RunStatus): void {
  const { state } = run;
  state.workedMs = workedMs(run, ledger.now);
  state.runningSince = status === 'running' ? ledger.now : null;
  if (run.parentId) {
    const { open } = ledger.known(run.parentId).state;
    const change = Number(isBlocked(status)) - Number(isBlocked(run.status));
    open.blockedChildren += change;
    if (state.started) open.blockedSlots += change;
  }
  run.status = status;
}

/** Logs the run's status if it has changed, and then its ancestors'. */
export function refreshStatus(ledger: Ledger, run: RunRecord): void {
  const status = statusOf(run);
  if (isEnded(run.status) || status === run.status) return;
  setStatus(ledger, run, status);
  ledger.append(run, 'run_status', { status });
  if (run.parentId) refreshStatus(ledger, ledger.known(run.parentId));
}

export function workedMs({ state }: RunRecord, now: number): number {
  return state.workedMs + Math.max(0, now - (state.runningSince ?? now));
}
