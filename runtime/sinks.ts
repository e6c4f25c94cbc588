import { setTimeout as sleep } from 'node:timers/promises';
import type { RunEvent } from '../contracts/events.js';
import type { Logger } from '../contracts/logger.js';
import { applyProfile } from '../contracts/profiles.js';
import type { Sink } from './runtime.js';

const MAX_QUEUED = 10_000;
const FLUSH_MS = 2_000;

export interface SinkFeed {
  send(events: readonly RunEvent[]): void;
  /** Waits a short while for what is queued. */
  flush(): Promise<void>;
}

/** Hands a sink its events one at a time, in order. One that falls too far behind loses events, and holds up nothing. */
export function feedSink(sink: Sink, logger: Logger): SinkFeed {
  let tail = Promise.resolve();
  let queued = 0;
  let dropping = false;
  const deliver = async (event: RunEvent): Promise<void> => {
    try {
      // Subscribers share the original.
      await sink.send(structuredClone(event));
    } catch (err) {
      logger.warn({ err, runId: event.runId }, 'A sink threw');
    }
    queued -= 1;
    if (queued === 0) dropping = false;
  };
  return {
    send(events) {
      for (const event of events) {
        const shown = applyProfile(event, sink.profile ?? 'debug', event.rootId);
        if (!shown) continue;
        if (queued < MAX_QUEUED) {
          queued += 1;
          tail = tail.then(() => deliver(shown));
        } else if (!dropping) {
          dropping = true;
          logger.warn(`A sink is ${MAX_QUEUED} events behind, and is losing events`);
        }
      }
    },
    async flush() {
      const timer = new AbortController();
      await Promise.race([tail, sleep(FLUSH_MS, undefined, { signal: timer.signal }).catch(() => {})]);
      timer.abort();
    },
  };
}
