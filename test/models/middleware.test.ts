import { afterEach, describe, expect, it, vi } from 'vitest';
import { NO_USAGE } from '../../contracts/usage.js';
import { responseCache } from '../../models/index.js';
import { attempt, chat, modelsOf, provider, says, step } from './support.js';

afterEach(() => vi.useRealTimers());

describe('middleware', () => {
  it("runs in order, the config's around the model's", async () => {
    const seen = [];
    const layer = (name) => ({
      specificationVersion: 'v3',
      transformParams: async ({ params }) => ({ ...params, stopSequences: [...(params.stopSequences ?? []), name] }),
      async wrapStream({ doStream, context }) {
        const result = await doStream();
        seen.push(`${name} ${context.tenant}`);
        return result;
      },
    });
    const server = await provider(says('Hi'));
    await attempt(
      await modelsOf(server.model(undefined, { middleware: [layer('c')] }), { middleware: [layer('a'), layer('b')] }),
    );
    expect(server.requests[0].body.stop).toEqual(['a', 'b', 'c']);
    expect(seen).toEqual(['c acme', 'b acme', 'a acme']);
  });

  it("fails the step when it throws, but lets the provider's errors be retried", async () => {
    const server = await provider({ status: 500 }, says('Hi'));
    const passing = { wrapStream: ({ doStream }) => doStream() };
    expect(await step(await modelsOf(server.model(), { middleware: [passing] }))).toMatchObject({ kind: 'reply' });
    const throwing = { transformParams: () => Promise.reject(new Error('Bug')) };
    const { failures } = await step(await modelsOf(server.model(), { middleware: [passing, throwing] }));
    expect(failures).toMatchObject([
      { error: { code: 'function_failed', message: expect.stringContaining('threw: Bug') } },
    ]);
  });
});

describe('the response cache', () => {
  const cached = (server, options = {}, model = {}) =>
    modelsOf(server.model(undefined, model), { middleware: [responseCache(options)] });

  it('answers a repeated request for nothing, until it expires', async () => {
    const server = await provider({
      events: [chat.text('Hi'), chat.call(0, 'find', '{}', 'c'), chat.finish('tool_calls')],
    });
    const models = await cached(server, { ttl: '1m' }, { rateLimit: { requestsPerMinute: 40 } });
    const first = await attempt(models);
    for (let hit = 0; hit < 5; hit++) expect(await attempt(models)).toEqual({ ...first, usage: NO_USAGE });
    expect(server.requests).toHaveLength(1);
    vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 61_000 });
    expect((await attempt(models)).usage.inputTokens).toBe(10);
  });

  it.each([
    ['tenant', { context: { tenant: 'other' } }],
    ['message', { messages: [{ role: 'user', content: 'Bye' }] }],
    ['setting', { settings: { temperature: 1 } }],
  ])('is not used for another %s', async (_what, request) => {
    const models = await cached(await provider(says('One'), says('Two')));
    await attempt(models);
    expect((await attempt(models, request)).parts[0].text).toBe('Two');
  });

  it('keeps no reply that was cut off', async () => {
    const half = chat.text('Half');
    const models = await cached(
      await provider({ events: [half] }, { events: [half, chat.finish('length')] }, says('Whole')),
    );
    await attempt(models);
    await attempt(models);
    expect((await attempt(models)).parts[0].text).toBe('Whole');
  });

  it('is shared through a store, and does without one that fails', async () => {
    const server = await provider(says('One'), says('Two'));
    const store = new Map();
    await attempt(await cached(server, { store }));
    expect((await attempt(await cached(server, { store }))).parts[0].text).toBe('One');
    const down = () => Promise.reject(new Error('Down'));
    expect((await attempt(await cached(server, { store: { get: down, set: down } }))).parts[0].text).toBe('Two');
  });
});
