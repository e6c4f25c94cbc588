import { createRuntime } from 'runtree';
import { agent, tool, toolset, z } from 'runtree/dsl';
import { expect, it, onTestFinished, vi } from 'vitest';
import { runtimeSettings } from '../../scripts/model-bench.js';
import { measureFaults } from '../../scripts/model-faults.js';
import { measureRateLimit } from '../../scripts/model-rate-limit.js';
import { describeWith, redisUrl, tempDir, temporalAddress } from '../support/services.js';
import { CLAUDE, chat, claude, provider, says } from './support.js';

const args = z.object({
  tags: z.array(z.string()).optional(),
  n: z.number().optional(),
  note: z.string().optional(),
  at: z.date().optional(),
});
const shop = toolset('shop', {
  description: 'A shop',
  tools: {
    find: tool({ description: 'Finds', args, returns: z.string() }),
    pay: tool({ description: 'Pays', args: z.object({}), returns: z.string(), approval: true }),
  },
});
const clerk = agent('clerk', { description: 'Serves', instructions: 'Serve.', uses: [shop] });

const servers = () => ({ temporal: temporalAddress, redis: redisUrl, folder: tempDir() });

async function deploy(model, settings = runtimeSettings(servers())) {
  const find = vi.fn(() => 'found');
  const tools = { shop: { find, pay: () => 'paid' } };
  const runtime = await createRuntime({ ...settings, config: { design: [clerk], models: { default: model }, tools } });
  onTestFinished(() => runtime.close());
  const start = async () => (await runtime.runs.start({ agent: 'clerk', input: 'Hi' })).id;
  async function finish(id) {
    const run = await runtime.runs.result(id);
    const { events } = await runtime.runs.events(id);
    return { ...run, failures: events.filter(({ type }) => type === 'attempt_failed').map(({ data }) => data) };
  }
  return { runtime, find, start, finish, run: async () => finish(await start()) };
}

describeWith(['temporal', 'redis'], 'a run on Temporal', () => {
  it('gives every call one result, however the model wrote it', async () => {
    const calls = [
      chat.call(0, 'shop_find', '', 'same'),
      chat.call(
        1,
        'shop_find',
        JSON.stringify({ tags: '["a"]', n: '3', note: '4', at: '2030-01-02T03:04:05Z' }),
        'same',
      ),
      chat.call(2, 'shop_find', '{"n": oops'),
      chat.call(3, 'shop_lose', '{}', 'other'),
    ];
    const server = await provider({ events: [...calls, chat.finish('tool_calls')] }, says('Done'));
    const { run, find } = await deploy(server.model());
    expect(await run()).toMatchObject({ output: 'Done' });
    const given = find.mock.calls.map(([value]) => value);
    expect(given).toHaveLength(2);
    expect(given).toContainEqual({});
    expect(given).toContainEqual({ tags: ['a'], n: 3, note: '4', at: new Date('2030-01-02T03:04:05Z') });
    expect(server.requests).toHaveLength(2);
    expect(server.requests[1].body.messages.slice(3).map(({ content }) => content)).toEqual([
      'found',
      'found',
      expect.stringMatching(/invalid_arguments.*not valid JSON/),
      expect.stringMatching(/unknown_tool.*shop_find/),
    ]);
  });

  it('runs no tool from a reply without a finish reason', async () => {
    const server = await provider({ events: [chat.call(0, 'shop_find', '{}', 'c')] }, says('Done'));
    const { run, find } = await deploy(server.model());
    expect(await run()).toMatchObject({ output: 'Done', failures: [{ code: 'model_incomplete' }] });
    expect(find).not.toHaveBeenCalled();
  });

  it('sends exactly the configured number of requests to each model that always answers 500', async () => {
    const [first, second] = [await provider({ status: 500 }), await provider({ status: 500 })];
    const { run } = await deploy([first.model('ollama:a', { attempts: 2 }), second.model('ollama:b', { attempts: 3 })]);
    const { error, failures } = await run();
    expect([error.code, failures[1].nextModel]).toEqual(['model_unavailable', 'ollama:b']);
    expect([first.requests.length, second.requests.length]).toEqual([2, 3]);
  });

  it('waits out a Retry-After with 29 others, and logs the wait', async () => {
    const server = await provider({ status: 429, headers: { 'retry-after': '2' } }, says('Done'));
    const { start, finish, runtime } = await deploy(server.model());
    const first = await start();
    for await (const { type } of runtime.runs.follow(first)) if (type === 'attempt_failed') break;
    const runs = await Promise.all([first, ...(await Promise.all(Array.from({ length: 29 }, start)))].map(finish));
    expect(runs.map(({ output }) => output)).toEqual(Array(30).fill('Done'));
    expect(runs[0].failures[0].retryInMs).toBeGreaterThanOrEqual(2_000);
    expect(server.requests).toHaveLength(31);
    expect(server.requests[1].at - server.requests[0].at).toBeGreaterThanOrEqual(2_000);
  });

  it('replays signed reasoning from another worker', async () => {
    const server = await provider(
      {
        events: [
          claude.start(),
          ...claude.block(0, { type: 'thinking', thinking: '' }, { type: 'signature_delta', signature: 'SIGNED' }),
          ...claude.block(1, { type: 'redacted_thinking', data: 'REDACTED' }),
          ...claude.block(2, { type: 'tool_use', id: 'toolu_1', name: 'shop_pay', input: {} }),
          ...claude.stop('tool_use'),
        ],
      },
      { events: [claude.start(), ...claude.text(0, 'Done'), ...claude.stop()] },
    );
    const settings = runtimeSettings(servers());
    const before = await deploy(server.model(CLAUDE), settings);
    const id = await before.start();
    await expect.poll(async () => (await before.runtime.awaits.list()).awaits).toHaveLength(1);
    await before.runtime.close();
    const { runtime, finish } = await deploy(server.model(CLAUDE), settings);
    await runtime.awaits.answer((await runtime.awaits.list()).awaits[0].id, { approved: true });
    expect(await finish(id)).toMatchObject({ output: 'Done' });
    expect(server.requests[1].body.messages[1].content).toEqual([
      { type: 'thinking', thinking: '', signature: 'SIGNED' },
      { type: 'redacted_thinking', data: 'REDACTED' },
      { type: 'tool_use', id: 'toolu_1', name: 'shop_pay', input: {} },
    ]);
  });

  it('gives the right answer, with no repeated text, through every kind of fault', async () => {
    const pick = (index) => ({ 1: 'stall', 4: 'cut', 7: '500', 10: '429', 13: 'cut', 16: 'stall' })[index];
    const figures = await measureFaults(servers(), { runs: 8, attempts: 6, pick });
    expect(figures).toMatchObject({ right: 8, toolCalls: 8, requests: 8 * 2 + 6 });
  });

  it('stays under one rate limit on three worker processes', async () => {
    const place = servers();
    const figures = await measureRateLimit(place, { requestsPerMinute: 120, seconds: 8 });
    expect([figures.completed, figures.requestsByWorker.reduce((a, b) => a + b)]).toEqual([24, 24]);
    expect(figures.requestsByWorker.filter(Boolean).length).toBeGreaterThan(1);

    // Timed from the first start: a window that opens with the first request takes in more if that one was slow.
    const { runtime } = await deploy('ollama:unused', { ...runtimeSettings(place), worker: false });
    const { runs } = await runtime.runs.list({ limit: 100 });
    const began = Math.min(...runs.map(({ createdAt }) => Date.parse(createdAt)));
    const ends = runs.map(({ endedAt }) => Date.parse(endedAt) - began).sort((a, b) => a - b);
    expect(ends).toHaveLength(24);
    // A burst of five, and then one in each half second.
    for (const [index, ms] of ends.entries()) expect(ms).toBeGreaterThanOrEqual((index - 4) * 500);
  });
});
