import { setImmediate } from 'node:timers/promises';
import { pino } from 'pino';
import { expect, onTestFinished } from 'vitest';
import type { Bus } from '../../../bus/bus.js';
import { createMemoryBus } from '../../../bus/memory-bus.js';
import type { RunEvent } from '../../../contracts/events.js';
import { foldEvents } from '../../../contracts/fold.js';
import type { Profile } from '../../../contracts/requests.js';
import { createStreams } from '../../../runtime/streams/index.js';
import { brief, eventScript } from './event-script.js';

/** Streams over a script: writing an event commits it, and the test decides whether and when it is published. */
export function streamRig(changeBus: (bus: Bus) => Partial<Bus> = () => ({})) {
  const script = eventScript();
  const memory = createMemoryBus();
  const state = { down: false, reads: 0, polls: 0, subscriptions: 0, snapshots: 0 };
  const bus: Bus = {
    ...memory,
    subscribe(rootId, listener) {
      const subscription = memory.subscribe(rootId, listener);
      state.subscriptions++;
      const close = () => {
        state.subscriptions--;
        subscription.close();
      };
      return { ...subscription, close };
    },
    inFlight(rootId) {
      state.snapshots++;
      return memory.inFlight(rootId);
    },
    ...changeBus(memory),
  };

  async function query<T>(answer: () => T) {
    if (state.down) throw new Error('The store is down');
    const result = answer();
    await setImmediate();
    return result;
  }

  const streams = createStreams({
    bus,
    logger: pino({ level: 'silent' }),
    log: {
      read(_root, after, limit) {
        state.reads++;
        return query(() => script.logged.slice(after, after + Math.min(limit, 30)));
      },
      lastSeq() {
        state.polls++;
        return query(() => script.logged.length);
      },
      subtree: (runId) =>
        query(() => {
          const ids = [foldEvents(script.logged).runs.get(runId)];
          for (const run of ids) ids.push(...(run?.children ?? []));
          const end = script.logged.find((event) => event.type === 'run_end' && event.runId === runId);
          return { ids: ids.map((run) => run?.id ?? ''), endSeq: end?.seq ?? null };
        }),
    },
  });
  onTestFinished(() => {
    streams.close();
    return memory.close();
  });

  type Options = { id?: string; after?: number; profile?: Profile; signal?: AbortSignal };
  const follow = ({ id = 'root', after = 0, profile = 'debug', signal }: Options = {}) =>
    streams.follow({ id, rootId: 'root' }, { after, profile, signal });

  function watch(options?: Options) {
    const events: RunEvent[] = [];
    const done = (async () => {
      for await (const event of follow(options)) events.push(event);
      return events.map(brief);
    })();
    done.catch(() => {});
    const sees = (...expected: (string | number)[]) => expect.poll(() => events.map(brief)).toEqual(expected);
    return { events, done, sees };
  }

  const publish = (...events: RunEvent[]) => memory.publish('root', events);
  const listening = () => expect.poll(() => state.snapshots).toBeGreaterThan(0);
  return { ...script, state, streams, follow, watch, publish, listening };
}
