import { randomUUID } from 'node:crypto';
import { Redis } from 'ioredis';
import { pino } from 'pino';
import { describe, expect, it, onTestFinished } from 'vitest';
import { localCounters } from '../../bus/counters.js';
import { redisCounters } from '../../bus/counters-redis.js';
import { keepCountersShared } from '../support/held-timers.js';
import { describeWith, redisUrl } from '../support/services.js';
import { startTcpProxy } from '../support/tcp-proxy.js';

function connect(namespace = randomUUID(), url = redisUrl) {
  const counters = redisCounters(url, namespace, pino({ level: 'silent' }));
  onTestFinished(() => counters.close());
  return counters;
}

const next = (counters, key = 'key') => counters.update(key, { count: 0 }, (tally) => ++tally.count);
const read = (counters) => counters.update('key', { count: 0 }, ({ count }) => count);
const upTo = (length) => Array.from({ length }, (_, index) => index + 1);

function conforms(open) {
  it('apply changes in order, each key apart', async () => {
    const counters = open();
    expect(await Promise.all(upTo(50).map(() => next(counters)))).toEqual(upTo(50));
    expect(await next(counters, 'other')).toBe(1);
  });
}

describe('local counters', () => conforms(localCounters));

describeWith(['redis'], 'counters in Redis', () => {
  conforms(connect);

  it('lose no change when several clients race, and keep namespaces apart', async () => {
    keepCountersShared();
    const namespace = randomUUID();
    const clients = upTo(4).map(() => connect(namespace));
    const results = await Promise.all(upTo(400).map((index) => next(clients[index % 4])));
    expect(results.sort((a, b) => a - b)).toEqual(upTo(400));
    expect(await next(connect())).toBe(1);
  });

  it('replace a value that they cannot read, and let it expire', async () => {
    keepCountersShared();
    const namespace = randomUUID();
    const redis = new Redis(redisUrl);
    onTestFinished(() => redis.disconnect());
    await redis.set(`${namespace}:counters:key`, 'not JSON');
    expect(await next(connect(namespace))).toBe(1);
    expect(await redis.pttl(`${namespace}:counters:key`)).toBeGreaterThan(0);
  });

  it.each(['refuse', 'stall'])('count on alone through a connection that they %s, and rejoin', async (fault) => {
    const namespace = randomUUID();
    const proxy = await startTcpProxy(redisUrl);
    onTestFinished(() => proxy.close());
    const [cutOff, other] = [connect(namespace, proxy.url), connect(namespace)];
    await next(cutOff);
    proxy[fault]();
    // If each of these waited for Redis, the test would time out.
    for (const count of upTo(500)) expect(await next(cutOff)).toBe(count + 1);
    await other.update('key', { count: 0 }, (tally) => Object.assign(tally, { count: 9_000 }));
    proxy.heal();
    await expect.poll(() => read(cutOff)).toBe(9_000);
  });
});
