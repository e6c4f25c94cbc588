import { setTimeout as sleep } from 'node:timers/promises';
import type { RunContext } from '../contracts/context.js';
import type { Logger } from '../contracts/logger.js';
import type { CallRef, StepRef, Ticket } from '../contracts/steps.js';
import { isUnavailable } from '../store/database/database.js';
import type { Attempts, RunRecord } from '../store/records.js';
import type { Store } from '../store/store.js';
import { LEASE_MS } from '../store/writes/attempts.js';
import { renewHeldClaim } from '../store/writes/renew-claim.js';

/** One try at a step, as an engine hands it over. */
export interface EngineAttempt {
  ticket: Ticket;
  /** Aborts when the engine has canceled the attempt, or given up on it. Whether it stops is for the store to say. */
  abandoned: AbortSignal;
  /** Aborts when the worker can wait no longer for it. */
  shutdown: AbortSignal;
}

export interface Attempt {
  ticket: Ticket;
  /** Aborts when the run has ended, the claim is lost, or the worker must stop. */
  signal: AbortSignal;
}

/** Asks the engine for another attempt. It holds a code and a delay, and nothing of the run's content. */
export class RetryLater extends Error {
  constructor(
    readonly code: string,
    readonly delayMs: number,
  ) {
    super(code);
  }
}

/** Another attempt has claimed the step, or the run has ended. The next attempt finds out which. */
export function superseded(): RetryLater {
  return new RetryLater('superseded', 0);
}

/** Another attempt is at work on the step. The next attempt finds its commit, or its lease run out. */
export function taken(): RetryLater {
  return new RetryLater('taken', 500);
}

/** Rides out an outage of the store, so that what an attempt has paid for is not thrown away. */
export async function patiently<T>({ signal }: Pick<Attempt, 'signal'>, work: () => Promise<T>): Promise<T> {
  for (let delayMs = 50; ; delayMs = Math.min(delayMs * 2, 1_000)) {
    try {
      return await work();
    } catch (error) {
      if (!isUnavailable(error) || signal.aborted) throw error;
      await sleep(delayMs);
    }
  }
}

/**
 * Call just before what costs money or has effects. A worker that has frozen since it claimed may have lost the step,
 * and would make it again, so this throws then. It costs nothing while the claim is young.
 */
export async function confirmClaim(
  store: Store,
  ref: StepRef | CallRef,
  attempt: Attempt,
  { aliveAt }: Attempts,
): Promise<void> {
  const renew = (): Promise<boolean> => store.write(ref, (ledger) => renewHeldClaim(ledger, ref, attempt.ticket));
  for (let since = aliveAt; Date.now() - since > LEASE_MS / 2; ) {
    since = Date.now();
    if (!(await patiently(attempt, renew))) throw superseded();
  }
}

export function contextOf(
  run: Pick<RunRecord, 'id' | 'agent' | 'sessionId' | 'tenant'> & { spec: { labels: Record<string, string> } },
  signal: AbortSignal,
  logger: Logger,
): RunContext {
  const { id: runId, agent, sessionId, tenant } = run;
  return {
    runId,
    agent,
    sessionId,
    tenant,
    labels: { ...run.spec.labels },
    signal,
    log: logger.child({ runId, agent }),
  };
}
