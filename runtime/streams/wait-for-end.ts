import type { Bus } from '../../bus/bus.js';
import { type PatientLog, unlessAborted } from './event-log.js';
import type { ViewedRun } from './view.js';

/** The store is asked ever more slowly, and at the slowest once the bus has shown that it brings the tree's events. */
const POLL_MS = { min: 200, max: 2_000 };

/** Resolves when the bus or the store says that the run has ended, and rejects when the signal aborts. */
export async function waitForEnd(bus: Bus, log: PatientLog, run: ViewedRun, signal: AbortSignal): Promise<void> {
  let ended = false;
  let wait = POLL_MS.min;
  let wake = (): void => {};
  let timer: NodeJS.Timeout | undefined;
  const subscription = bus.subscribe(run.rootId, (events) => {
    wait = POLL_MS.max;
    ended ||= events.some(({ type, runId }) => type === 'run_end' && runId === run.id);
    if (ended) wake();
  });
  // An end before the subscription is ready is not heard, so the store is first asked then.
  void subscription.ready.then(() => wake());
  try {
    do {
      const rest = new Promise<void>((resolve) => {
        wake = resolve;
        timer = setTimeout(resolve, wait);
      });
      wait = Math.min(wait * 2, POLL_MS.max);
      await unlessAborted(rest, signal);
      clearTimeout(timer);
    } while (!ended && (await log.subtree(run.id, signal)).endSeq === null && !ended);
  } finally {
    clearTimeout(timer);
    subscription.close();
  }
}
