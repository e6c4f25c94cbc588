import { randomUUID } from 'node:crypto';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { keepCountersShared } from '../support/held-timers.js';
import { describeWith, freePort, redisUrl } from '../support/services.js';
import { admit, attempt, chat, modelsOf, provider, says } from './support.js';

beforeEach(() => void vi.useFakeTimers({ toFake: ['Date'] }));
afterEach(() => vi.useRealTimers());

const passTime = (ms) => vi.setSystemTime(Date.now() + ms);

/** How many calls get in over some seconds, when every worker asks all the time. */
async function admitted(workers, seconds, use = (_attempt) => {}) {
  let count = 0;
  for (let second = 0; second < seconds; second++) {
    passTime(1_000);
    const asking = workers.map(async (models) => {
      for (let next = await admit(models); next.kind === 'ready'; next = await admit(models)) {
        count++;
        await use(next.attempt);
      }
    });
    await Promise.all(asking);
  }
  return count;
}

describeWith(['redis'], 'a limit in Redis', () => {
  beforeEach(keepCountersShared);

  async function workers(model) {
    const options = { redisUrl, namespace: randomUUID() };
    return Promise.all([1, 2, 3].map(() => modelsOf(model, options)));
  }

  it('holds for the requests of all workers together', async () => {
    const all = await workers((await provider()).model(undefined, { rateLimit: { requestsPerMinute: 120 } }));
    // A minute's worth, and the burst.
    expect(await admitted(all, 60)).toBe(123);
  });

  it('holds for real tokens, though the estimate is a hundredth of them', async () => {
    const server = await provider({ events: [chat.finish('stop', { prompt_tokens: 100, completion_tokens: 900 })] });
    const all = await workers(server.model(undefined, { rateLimit: { tokensPerMinute: 60_000 } }));
    const count = await admitted(all, 60, (each) => each.send({ onDelta() {} }));
    expect(count).toBeGreaterThanOrEqual(58);
    expect(count).toBeLessThanOrEqual(66);
  });

  it('is shared by models that name one bucket', async () => {
    const server = await provider();
    const options = { redisUrl, namespace: randomUUID() };
    const rateLimit = { requestsPerMinute: 1, bucket: 'account' };
    const [a, b] = await Promise.all(
      ['ollama:a', 'ollama:b'].map((name) => modelsOf(server.model(name, { rateLimit }), options)),
    );
    expect([(await admit(a)).kind, (await admit(b)).kind]).toEqual(['ready', 'wait']);
  });
});

describe('a limit', () => {
  const limited = async (rateLimit, ...answers) =>
    modelsOf((await provider(...answers)).model(undefined, { rateLimit }));

  it('is local while Redis is down', async () => {
    const model = (await provider()).model(undefined, { rateLimit: { requestsPerMinute: 120 } });
    const models = await modelsOf(model, { redisUrl: `redis://127.0.0.1:${await freePort()}` });
    expect(await admitted([models], 60)).toBe(123);
  });

  it('halves on a 429, and recovers gradually', async () => {
    const models = await limited({ requestsPerMinute: 600 }, { status: 429 });
    await Promise.all([attempt(models), attempt(models), attempt(models)]);
    await admitted([models], 1);
    const rates = [];
    for (let window = 0; window < 7; window++) rates.push(await admitted([models], 10));
    expect(rates[0]).toBeGreaterThan(50);
    expect(rates[0]).toBeLessThan(60);
    expect(rates[2]).toBeGreaterThan(70);
    expect(rates[2]).toBeLessThan(80);
    expect(rates[6]).toBe(100);
  });

  it('sends those who wait back one by one', async () => {
    const models = await limited({ requestsPerMinute: 10 });
    await admit(models);
    const waits = [await admit(models), await admit(models), await admit(models)];
    expect(waits).toEqual([4_000, 10_000, 16_000].map((delayMs) => ({ kind: 'wait', reason: 'rate_limit', delayMs })));
  });

  it('lets through a request larger than itself, and gives back what was not used', async () => {
    const models = await limited({ tokensPerMinute: 1_000 }, says('Hi'));
    const { attempt: large } = await admit(models, { inputTokens: 50_000 });
    expect((await admit(models)).kind).toBe('wait');
    await large.send({ onDelta() {} });
    expect((await admit(models)).kind).toBe('ready');
  });

  it('gets back an attempt that was abandoned', async () => {
    const models = await limited({ requestsPerMinute: 1, tokensPerMinute: 10 });
    (await admit(models)).attempt.abandon();
    expect([(await admit(models)).kind, (await admit(models)).kind]).toEqual(['ready', 'wait']);
  });
});
