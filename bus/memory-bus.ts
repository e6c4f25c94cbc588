import type { Logger } from '../contracts/logger.js';
import { Batch, IN_FLIGHT_MAX_BYTES, IN_FLIGHT_TTL_MS, type InFlightChange, parseDeltas } from './batch.js';
import type { Bus } from './bus.js';
import { Listeners } from './listeners.js';

const ABORTS = 'abort';

interface Kept {
  lines: string;
  bytes: number;
  expiry: NodeJS.Timeout;
}

/** A bus that reaches this process only. */
export function createMemoryBus({ logger }: { logger?: Logger } = {}): Bus {
  const listeners = new Listeners(logger);
  const trees = new Map<string, Map<string, Kept>>();
  const ready = Promise.resolve();
  let closed = false;

  // As over Redis, a listener never runs inside its publisher's call.
  const send = (channel: string, message: string): void => queueMicrotask(() => listeners.deliver(channel, message));

  function forget(rootId: string, runId: string): void {
    const runs = trees.get(rootId);
    clearTimeout(runs?.get(runId)?.expiry);
    runs?.delete(runId);
    if (runs?.size === 0) trees.delete(rootId);
  }

  function apply(rootId: string, runId: string, { drop, append }: InFlightChange): void {
    if (drop) forget(rootId, runId);
    if (!append) return;
    const runs = trees.get(rootId) ?? new Map<string, Kept>();
    const kept = runs.get(runId) ?? {
      lines: '',
      bytes: 0,
      expiry: setTimeout(forget, IN_FLIGHT_TTL_MS, rootId, runId).unref(),
    };
    trees.set(rootId, runs.set(runId, kept));
    kept.expiry.refresh();
    if (kept.bytes >= IN_FLIGHT_MAX_BYTES) return;
    kept.lines += append;
    kept.bytes += Buffer.byteLength(append);
  }

  return {
    publish(rootId, events) {
      if (closed || events.length === 0) return;
      const batch = new Batch().add(events);
      for (const [runId, change] of batch.changes) apply(rootId, runId, change);
      send(`tree:${rootId}`, batch.message);
    },
    subscribe: (rootId, listener) => ({ ready, close: listeners.add(`tree:${rootId}`, listener) }),
    inFlight: async (rootId) => [...(trees.get(rootId)?.values() ?? [])].flatMap(({ lines }) => parseDeltas(lines)),
    abort(runIds) {
      if (!closed && runIds.length > 0) send(ABORTS, JSON.stringify(runIds));
    },
    onAbort: (listener) => ({ ready, close: listeners.add(ABORTS, listener) }),
    isUp: async () => !closed,
    async close() {
      closed = true;
      // Deliveries that are already queued go first.
      await ready;
      listeners.clear();
      for (const [rootId, runs] of trees) for (const runId of runs.keys()) forget(rootId, runId);
    },
  };
}
