import { randomUUID } from 'node:crypto';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { afterEach, beforeEach, describe, expect, it, onTestFinished, vi } from 'vitest';
import { IN_FLIGHT_MAX_BYTES, IN_FLIGHT_TTL_MS } from '../../bus/batch.js';
import type { Bus } from '../../bus/bus.js';
import { createMemoryBus } from '../../bus/memory-bus.js';
import { createRedisBus } from '../../bus/redis-bus.js';
import { describeWith, redisUrl } from '../support/services.js';
import { follow, newTree, recordingLogger } from './fixtures.js';

/** `open` gives a bus as a worker and as a server see it. */
function conformance(open: (logger) => [Bus, Bus]) {
  let worker: Bus;
  let server: Bus;
  let logger: ReturnType<typeof recordingLogger>;
  let { rootId, delta, logged } = newTree();

  beforeEach(() => {
    logger = recordingLogger();
    [worker, server] = open(logger);
    ({ rootId, delta, logged } = newTree());
  });
  afterEach(() => Promise.all([worker.close(), server.close()]));

  it('delivers what is published once `ready` has settled, in order', async () => {
    const { seen } = await follow(server, rootId);
    const sent = [];
    for (let i = 0; i < 2_000; i++) {
      const events = i % 7 ? [delta('r', `${i}`)] : [logged('r', 'usage'), logged('r', 'assistant_turn')];
      sent.push(...events);
      worker.publish(rootId, events);
      if (i % 5 === 0) await nextTurn();
    }
    await expect.poll(() => seen.length).toBe(sent.length);
    expect(seen).toEqual(sent);
  });

  it('keeps trees apart', async () => {
    const other = newTree();
    const { seen } = await follow(server, rootId);
    worker.publish(other.rootId, [other.delta('r', 'theirs')]);
    worker.publish(rootId, [delta('r', 'ours')]);
    await expect.poll(() => seen).toEqual([delta('r', 'ours')]);
    expect(await server.inFlight(rootId)).toEqual([delta('r', 'ours')]);
  });

  it('carries any text unchanged, even half a surrogate pair', async () => {
    const { seen } = await follow(server, rootId);
    const sent = ['a\nb\r\n', '\0"\\', '\ud83d', '\ude00', '\u2028日本語'].map((text) => delta('r', text));
    worker.publish(rootId, sent);
    await expect.poll(() => seen).toEqual(sent);
    expect(await server.inFlight(rootId)).toEqual(sent);
  });

  it('sends an event as it was when published, and never inside that call', async () => {
    const { seen } = await follow(server, rootId);
    const event = delta('r', 'first');
    worker.publish(rootId, [event]);
    Object.assign(event.data, { text: 'changed' });
    expect(seen).toEqual([]);
    await expect.poll(() => seen).toEqual([delta('r', 'first')]);
  });

  it('goes on serving one viewer when another leaves, or throws', async () => {
    server.subscribe(rootId, () => {
      throw new Error('broken viewer');
    });
    const [leaves, stays] = await Promise.all([follow(server, rootId), follow(server, rootId)]);
    leaves.close();
    leaves.close();
    worker.publish(rootId, [delta('r', 'x')]);
    await expect.poll(() => stays.seen).toHaveLength(1);
    expect(leaves.seen).toEqual([]);
    expect(logger.lines).toMatchObject([{ level: 'error', err: { message: 'broken viewer' } }]);
  });

  it('serves a viewer who comes just as the last one leaves', async () => {
    const first = await follow(server, rootId);
    first.close();
    const second = await follow(server, rootId);
    first.close();
    worker.publish(rootId, [delta('r', 'x')]);
    await expect.poll(() => second.seen).toHaveLength(1);
  });

  it('leaves no gap between the deltas in flight and the live ones', async () => {
    const texts = Array.from({ length: 300 }, (_, i) => `${i}`);
    const streaming = (async () => {
      for (const text of texts) {
        worker.publish(rootId, [delta('r', text)]);
        await worker.inFlight('another tree');
        await nextTurn();
      }
    })();
    while ((await server.inFlight(rootId)).length === 0) await nextTurn();
    const { seen } = await follow(server, rootId);
    const before = await server.inFlight(rootId);
    await streaming;
    await expect.poll(() => [...new Set([...before, ...seen].map((event) => event.data.text))]).toEqual(texts);
  });

  it('keeps replies and thoughts in flight, in order for each run, and nothing else', async () => {
    const ofA = [delta('a', 'hm', 'planner_thought'), delta('a', 'one'), delta('a', 'two')];
    worker.publish(rootId, [ofA[0], delta('b', 'other'), ofA[1], delta('a', '', 'tool_progress')]);
    worker.publish(rootId, [logged('a', 'usage'), ofA[2]]);
    const kept = await worker.inFlight(rootId);
    expect(kept.filter((event) => event.runId === 'a')).toEqual(ofA);
    expect(kept).toHaveLength(4);
  });

  it.each(['assistant_turn', 'run_end', 'attempt_failed'])("drops one run's deltas at its %s", async (type) => {
    worker.publish(rootId, [delta('a', 'old'), delta('b', 'kept')]);
    expect(await worker.inFlight(rootId)).toHaveLength(2);
    worker.publish(rootId, [delta('a', 'old too'), logged('a', type), delta('a', 'new')]);
    expect((await worker.inFlight(rootId)).map((event) => event.data.text).sort()).toEqual(['kept', 'new']);
  });

  it("keeps deltas when a tool's attempt fails", async () => {
    worker.publish(rootId, [delta('a', 'kept'), logged('a', 'attempt_failed', { callId: 'c' })]);
    expect(await worker.inFlight(rootId)).toEqual([delta('a', 'kept')]);
  });

  it('keeps only the start of an endless reply, and delivers all of it', async () => {
    const { seen } = await follow(server, rootId);
    const piece = 'x'.repeat(IN_FLIGHT_MAX_BYTES / 8);
    for (let i = 0; i < 12; i++) {
      worker.publish(rootId, [delta('r', i + piece)]);
      await expect.poll(() => seen.length).toBe(i + 1);
    }
    expect((await server.inFlight(rootId)).map((event) => event.data.text[0]).join('')).toBe('01234567');
  });

  it('tells every process of an abort, until it stops listening', async () => {
    const [here, there, gone] = [vi.fn(), vi.fn(), vi.fn()];
    const subscriptions = [server.onAbort(here), worker.onAbort(there), worker.onAbort(gone)];
    await Promise.all(subscriptions.map(({ ready }) => ready));
    subscriptions[2].close();
    server.abort(['a', 'b']);
    await expect.poll(() => [...here.mock.calls, ...there.mock.calls]).toEqual([[['a', 'b']], [['a', 'b']]]);
    expect(gone).not.toHaveBeenCalled();
  });

  it('sends what is pending as it closes, and is harmless afterwards', async () => {
    const { seen } = await follow(server, rootId);
    // Closing waits only a second for a first connection.
    await worker.isUp();
    worker.publish(rootId, [delta('r', 'last')]);
    await worker.close();
    await expect.poll(() => seen).toEqual([delta('r', 'last')]);

    worker.publish(rootId, [delta('r', 'late')]);
    worker.abort(['r']);
    (await follow(worker, rootId)).close();
    expect(await worker.inFlight(rootId)).toEqual([]);
    expect(logger.lines).toEqual([]);
  });
}

describe('the in-memory bus', () => {
  conformance((logger) => {
    const bus = createMemoryBus({ logger });
    return [bus, bus];
  });

  it('forgets the deltas of a step that never ends', async () => {
    vi.useFakeTimers();
    onTestFinished(() => void vi.useRealTimers());
    const bus = createMemoryBus();
    const { rootId, delta } = newTree();
    for (const text of ['a', 'b']) {
      bus.publish(rootId, [delta('r', text)]);
      vi.advanceTimersByTime(IN_FLIGHT_TTL_MS - 1);
    }
    expect(await bus.inFlight(rootId)).toHaveLength(2);
    vi.advanceTimersByTime(1);
    expect(await bus.inFlight(rootId)).toEqual([]);
  });
});

describeWith(['redis'], 'the Redis bus', () => {
  conformance((logger) => {
    const options = { url: redisUrl, logger, prefix: randomUUID() };
    return [createRedisBus(options), createRedisBus(options)];
  });
});
