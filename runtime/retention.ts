import type { Logger } from '../contracts/logger.js';
import { removeOldTrees } from '../store/retention.js';
import type { Store } from '../store/store.js';
import { type Periodic, periodically } from './periodic.js';

/** Removes trees once they have been finished for `ageMs`. Any number of workers may do so at once. */
export function startRetention(store: Store, ageMs: number, logger: Logger): Periodic {
  const pauseMs = Math.min(60_000, Math.max(1_000, ageMs / 10));
  return periodically('The removal of old runs', pauseMs, logger, async (signal) => {
    // SQLite answers without yielding, and a backlog must not stop heartbeats.
    while (!signal.aborted && (await removeOldTrees(store, new Date(Date.now() - ageMs))))
      await new Promise(setImmediate);
  });
}
