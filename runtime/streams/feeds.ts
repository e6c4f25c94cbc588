import type { Bus } from '../../bus/bus.js';
import type { PatientLog } from './event-log.js';
import { TreeFeed } from './tree-feed.js';

/** One feed for each tree that has viewers. */
export class Feeds {
  readonly #bus: Bus;
  readonly #log: PatientLog;
  readonly #open = new Map<string, { feed: TreeFeed; viewers: Set<AbortController> }>();

  constructor(bus: Bus, log: PatientLog) {
    this.#bus = bus;
    this.#log = log;
  }

  /** The viewer leaves by aborting, and is aborted if the feed fails. */
  join(rootId: string, viewer: AbortController): TreeFeed {
    viewer.signal.throwIfAborted();
    const viewers = this.#open.get(rootId)?.viewers ?? new Set();
    const feed =
      this.#open.get(rootId)?.feed ??
      new TreeFeed(rootId, this.#bus, this.#log, (error) => {
        for (const each of viewers) each.abort(error);
      });
    this.#open.set(rootId, { feed, viewers: viewers.add(viewer) });

    const leave = (): void => {
      viewers.delete(viewer);
      if (viewers.size > 0) return;
      this.#open.delete(rootId);
      feed.close();
    };
    viewer.signal.addEventListener('abort', leave, { once: true });
    return feed;
  }
}
