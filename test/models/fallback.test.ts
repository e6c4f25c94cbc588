import { randomUUID } from 'node:crypto';
import { Redis } from 'ioredis';
import { afterEach, beforeEach, describe, expect, it, onTestFinished, vi } from 'vitest';
import { startRedis } from '../../runtime/services/index.js';
import { keepCountersShared } from '../support/held-timers.js';
import { describeWith, redisUrl } from '../support/services.js';
import { admit, attempt, chat, modelsOf, provider, says, step } from './support.js';

const FIRST = 'openai-compatible:first';
const SECOND = 'openai-compatible:second';

afterEach(() => vi.useRealTimers());

function passTime(ms) {
  vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + ms });
}

describe('a chain', () => {
  it("moves on when a model's attempts are used, and fails when all are", async () => {
    const [first, second] = [await provider({ status: 500 }), await provider({ status: 500 })];
    const { failures } = await step(
      await modelsOf([first.model(FIRST, { attempts: 2 }), second.model(SECOND, { attempts: 3 })]),
    );
    expect([first.requests.length, second.requests.length]).toEqual([2, 3]);
    expect(failures[1].next).toMatchObject({ nextModel: SECOND, delayMs: 0 });
    expect(failures[4].next).toEqual({ action: 'fail' });
  });

  it.each([
    ['a refused key', { status: 401 }],
    ['a refused request', { status: 400 }],
    ['a long Retry-After', { status: 429, headers: { 'retry-after': '60' } }],
    ['a filtered reply', { events: [chat.finish('content_filter')] }],
    ['a truncated reply', { events: [chat.finish('length')] }],
  ])('moves on at once after %s', async (_what, answer) => {
    const [first, second] = [await provider(answer), await provider(says('Hi'))];
    const outcome = await step(await modelsOf([first.model(FIRST), second.model(SECOND)]));
    expect(outcome).toMatchObject({ kind: 'reply', model: SECOND, waits: [] });
    expect(first.requests).toHaveLength(1);
  });

  it("does not move on from a reply that the budget's clamp cut off", async () => {
    const server = await provider({ events: [chat.finish('length')] });
    const { next } = await attempt(await modelsOf([server.model(FIRST), server.model(SECOND)]), { clamp: 5 });
    expect(next).toEqual({ action: 'fail' });
  });
});

describe('a 429', () => {
  const throttled = { status: 429 };

  it('uses no attempt', async () => {
    const server = await provider(throttled, { status: 500 }, throttled, throttled, { status: 500 }, says('Too late'));
    const { error } = await step(await modelsOf(server.model(FIRST, { attempts: 2 })));
    expect([error.code, server.requests.length]).toEqual(['model_unavailable', 5]);
  });

  it('ends a step the twentieth time', async () => {
    const server = await provider(throttled);
    const { error, next } = await step(await modelsOf(server.model()));
    expect([error.code, next.action, server.requests.length]).toEqual(['model_rate_limited', 'fail', 20]);
  });

  it('gives the next model its turn, and is waited out if that one fails', async () => {
    const [first, second] = [await provider(throttled, throttled, says('Hi')), await provider({ status: 401 })];
    const { model, failures } = await step(await modelsOf([first.model(FIRST, { attempts: 2 }), second.model(SECOND)]));
    expect(failures.map(({ next }) => next.nextModel)).toEqual([undefined, SECOND, FIRST]);
    expect(model).toBe(FIRST);
  });

  it('from every model is met with growing waits', async () => {
    const server = await provider(...Array(6).fill(throttled), says('Hi'));
    const options = { attempts: 1, backoff: 8 };
    const { failures } = await step(await modelsOf([server.model(FIRST, options), server.model(SECOND, options)]));
    expect(server.requests.map(({ body }) => body.model).join(' ')).toBe(`${'first second '.repeat(3)}first`);
    for (const [index, least] of [0, 8, 8, 16, 16, 32].entries()) {
      expect(failures[index].next.delayMs).toBeGreaterThanOrEqual(least);
    }
  });
});

describe('a routing function', () => {
  it('picks a chain once for each turn', async () => {
    const server = await provider({ status: 500 }, says('Hi'));
    const route = vi.fn(({ treeUsage }, { tenant }) => (treeUsage.costUsd > 1 && tenant === 'acme' ? 'cheap' : 'best'));
    const models = await modelsOf({ route, models: { best: server.model(FIRST), cheap: [server.model(SECOND)] } });
    expect(await step(models, { treeUsage: { costUsd: 2 } })).toMatchObject({ model: SECOND, failures: [{}] });
    expect(route).toHaveBeenCalledTimes(1);
    expect(await step(models)).toMatchObject({ model: FIRST });
  });

  it.each([
    [() => 'constructor', 'returned "constructor". Return one of: only'],
    [() => Promise.reject(new Error('No table')), 'failed: No table'],
  ])('fails the step when it gives no model (%#)', async (route, message) => {
    const { error } = await admit(await modelsOf({ route, models: { only: (await provider()).model() } }));
    expect(error).toEqual({ code: 'function_failed', message: `The route function of models.default ${message}` });
  });
});

describeWith(['redis'], 'workers', () => {
  beforeEach(keepCountersShared);

  async function workers(chain) {
    const options = { redisUrl, namespace: randomUUID() };
    return Promise.all([1, 2, 3].map(() => modelsOf(chain, options)));
  }
  const breaker = { failures: 2, cooldown: '1m' };

  it('all pass by a model whose breaker one opened, probe it once, and return when it answers', async () => {
    const [first, second] = [
      await provider({ status: 500 }, { status: 500 }, says('Back')),
      await provider(says('Hi')),
    ];
    const all = await workers([first.model(FIRST, { breaker }), second.model(SECOND)]);
    expect(await step(all[0])).toMatchObject({ model: SECOND });
    expect(await step(all[1])).toMatchObject({ model: SECOND, failures: [] });
    expect(first.requests).toHaveLength(2);

    passTime(61_000);
    const attempts = (await Promise.all(all.map((models) => admit(models)))).map((admission) => admission.attempt);
    expect(attempts.map(({ model }) => model).sort()).toEqual([FIRST, SECOND, SECOND]);
    await attempts.find(({ model }) => model === FIRST).send({ onDelta() {} });
    for (const models of all) await expect.poll(async () => (await attempt(models)).model).toBe(FIRST);
  });

  it('ask Redis about a healthy model at most four times a second', async () => {
    const namespace = randomUUID();
    // ioredis fails to start a monitor if another client's command is reported along with the server's OK.
    const { url, stop } = await startRedis();
    onTestFinished(stop);
    const redis = new Redis(url);
    await redis.ping();
    const monitor = await redis.monitor();
    onTestFinished(() => [redis, monitor].forEach((client) => void client.disconnect()));
    const commands = [];
    monitor.on('monitor', (_time, args, source) => {
      if (source !== 'lua' && args.join().includes(namespace)) commands.push(args[0]);
    });
    const models = await modelsOf((await provider(says('Hi'))).model(), { redisUrl: url, namespace });
    vi.useFakeTimers({ toFake: ['performance'] });
    for (const ms of [0, 249, 1, 249, 1]) {
      vi.advanceTimersByTime(ms);
      await attempt(models);
    }
    await models.close();
    await redis.echo(namespace);
    await expect.poll(() => commands).toEqual(['eval', 'eval', 'eval', 'echo']);
  });

  it('tell apart two endpoints of one model', async () => {
    const [down, up] = [await provider({ status: 500 }), await provider(says('Hi'))];
    const options = { redisUrl, namespace: randomUUID() };
    const broken = await modelsOf(down.model(FIRST, { breaker, attempts: 2 }), options);
    await step(broken);
    expect(await admit(broken)).toMatchObject({ kind: 'wait', reason: 'breaker_open' });
    expect(await admit(await modelsOf(up.model(FIRST, { breaker }), options))).toMatchObject({ kind: 'ready' });
  });

  it('keep the breaker closed while replies come between failures, or requests are merely refused', async () => {
    const server = await provider({ status: 500 }, says('Hi'), { status: 500 }, { status: 400 }, { status: 429 });
    const [models] = await workers(server.model(FIRST, { breaker }));
    for (let count = 0; count < 6; count++) await attempt(models);
    expect(await admit(models)).toMatchObject({ kind: 'ready' });
  });

  it('wait out an open breaker without using attempts, and still come to an end', async () => {
    const server = await provider({ status: 500 });
    const all = await workers(server.model(FIRST, { attempts: 4, breaker: { failures: 2, cooldown: 200 } }));
    // The clock stands still until a step meets the open breaker, which a slow round of requests could outlast.
    passTime(0);
    const onWait = () => vi.useRealTimers();
    const outcomes = await Promise.all(Array.from({ length: 30 }, (_, index) => step(all[index % 3], { onWait })));
    expect(server.requests).toHaveLength(30 * 4);
    expect(outcomes.flatMap(({ waits }) => waits)).toContainEqual(expect.objectContaining({ reason: 'breaker_open' }));
  });

  it("all keep one worker's Retry-After, with jitter", async () => {
    const server = await provider({ status: 429, headers: { 'retry-after': '8' } }, says('Hi'));
    const all = await workers(server.model());
    passTime(0);
    await attempt(all[0]);
    const waits = await Promise.all(Array.from({ length: 30 }, (_, index) => admit(all[index % 3])));
    for (const { reason, delayMs } of waits)
      expect([reason, delayMs >= 8_000, delayMs <= 10_000]).toEqual(['rate_limit', true, true]);
    expect(new Set(waits.map(({ delayMs }) => delayMs)).size).toBeGreaterThan(20);
    passTime(8_000);
    expect(await attempt(all[1])).toMatchObject({ kind: 'reply' });
  });
});
