import type { ErrorInfo } from '../../contracts/errors.js';
import type { EventData, EventOf } from '../../contracts/events.js';
import type { OnBusy } from '../../contracts/requests.js';
import type { Lock } from '../database/database.js';
import type { Ledger } from '../ledger.js';
import type { RunRecord } from '../records.js';
import { stopRun } from './control.js';
import { addRoot, launch, logStart, type RootSeed, sessionLockKey } from './create-run.js';
import { cancellation, endRun, failure } from './end-run.js';
import { bindKey, type Idempotency } from './idempotency.js';
import { assertRoomForRun } from './run-quota.js';
import { admit, openSession, sessionBusy } from './sessions.js';

/** Sees the session's active run before a start steers or interrupts it, and throws to refuse the start. */
export type ActiveRunCheck = (active: RunRecord) => void;

export interface Start {
  seed: RootSeed;
  onBusy: Exclude<OnBusy, 'steer'>;
  checkActive?: ActiveRunCheck | undefined;
  idempotency: Idempotency | undefined;
  decisions: EventData<'guard_decision'>[];
  /** Set where a guard refused the input. The run is then recorded as failed, and its session is left alone. */
  blocked: ErrorInfo | undefined;
  /** The tenant's limit on roots that have not ended. */
  maxLiveRuns: number;
}

export function startLock({ id, tenant, sessionId }: RootSeed): Lock {
  return { key: sessionId === null ? id : sessionLockKey(tenant, sessionId) };
}

/** Records a root run, or gives the id of the run that the same request has made already. */
export async function startRun(
  ledger: Ledger,
  start: Start,
): Promise<{ run: RunRecord; end: EventOf<'run_end'> | undefined } | { replayOf: string }> {
  const { seed, onBusy, idempotency, blocked } = start;
  const replayOf = idempotency && (await bindKey(ledger.sql, idempotency, seed.id));
  if (replayOf) return { replayOf };

  const run = addRoot(ledger, seed);
  const session = seed.sessionId === null ? undefined : await openSession(ledger, seed.tenant, seed.sessionId);
  if (blocked) {
    // It never gets a thread.
  } else if (!session) {
    run.state.thread = run.id;
    launch(ledger, run);
  } else if (!session.activeRunId) {
    await admit(ledger, session, run);
  } else if (onBusy === 'reject') {
    throw sessionBusy(session, "Try again later, or set onBusy to 'queue'.");
  } else if (onBusy === 'interrupt') {
    await ledger.run({ runId: session.activeRunId, rootId: session.activeRunId });
    const active = ledger.known(session.activeRunId);
    start.checkActive?.(active);
    await stopRun(ledger, active, cancellation(`Run ${run.id} interrupted it.`), run);
  }

  logStart(ledger, run, { ...seed, input: ledger.spill(run, seed.input) });
  for (const decision of start.decisions) ledger.append(run, 'guard_decision', decision);
  if (blocked) await endRun(ledger, run, failure(blocked));
  else await assertRoomForRun(ledger, seed.tenant, start.maxLiveRuns);
  const last = ledger.committed.events.at(-1);
  return { run, end: last?.type === 'run_end' ? last : undefined };
}
