import { once } from 'node:events';
import { Client, StreamableHTTPClientTransport } from '@modelcontextprotocol/client';
import { describe, expect, it, onTestFinished } from 'vitest';
import { tool, toolset, z } from '../../dsl/index.js';
import { provide, ToolError } from '../../server/provider/index.js';
import { readResult } from '../../tools/mcp/read-result.js';
import { useStack } from '../server/stack.js';
import { gate } from '../support/harness.js';

const stack = useStack();
const secret = 'planted-secret';
let names = 0;

const entryOf = ({ name }) => stack.client.registry.get(name);
const setOf = (options = {}) => toolset(`set${++names}`, { tools: { act: tool({ description: 'Acts', ...options }) } });

async function start(set, act, more = {}) {
  const apiKey = await stack.keyOf('acme', ['provide']);
  const options = { version: '1.0.0', handlers: { act }, url: stack.url, apiKey, secret, logger: stack.logger };
  const provider = await provide(set, { ...options, ...more });
  onTestFinished(provider.close);
  return provider;
}

describe.each(['legacy', 'auto'])('a call from a client in the mode %s', (mode) => {
  async function serving(options, handler, more) {
    const set = setOf(options);
    const provider = await start(set, handler, more);
    const client = new Client({ name: 'test', version: '1' }, { versionNegotiation: { mode } });
    const requestInit = { headers: { authorization: `Bearer ${secret}` } };
    const answers = [];
    const noting = async (url, init) => {
      const answer = await fetch(url, init);
      answers.push(answer.headers.get('content-type'));
      return answer;
    };
    await client.connect(new StreamableHTTPClientTransport(new URL(provider.url), { requestInit, fetch: noting }));
    onTestFinished(() => client.close());
    return { set, provider, client, answers, act: (params, call) => client.callTool({ name: 'act', ...params }, call) };
  }

  it('gets decoded arguments and its context, and sends progress', async () => {
    const options = { args: z.object({ at: z.date() }), returns: z.looseObject({ year: z.number() }) };
    const { client, act } = await serving(options, ({ at }, { progress, runId, tenant, attempt, idempotencyKey }) => {
      progress({ done: 1 });
      return { year: at.getUTCFullYear(), runId, tenant, attempt, idempotencyKey };
    });
    expect((await client.listTools()).tools).toMatchObject([{ name: 'act', inputSchema: { required: ['at'] } }]);
    const context = { runId: 'r', tenant: 't', attempt: 2, idempotencyKey: 'k' };
    const _meta = Object.fromEntries(Object.entries(context).map(([key, value]) => [`runtree/${key}`, value]));
    const progress = [];
    const result = await act({ arguments: { at: '2030-01-31' }, _meta }, { onprogress: (each) => progress.push(each) });
    expect(result.structuredContent).toEqual({ year: 2030, ...context });
    expect(progress).toMatchObject([{ progress: 1, message: '{"done":1}' }]);
    expect(await act({ arguments: {} })).toMatchObject({ isError: true });
  });

  it.each([
    [z.array(z.number()), [1]],
    [undefined, { a: 1 }],
    [undefined, null],
  ])('gets a result wrapped unless `returns` describes objects', async (returns, value) => {
    const { act } = await serving({ returns }, () => value);
    expect((await act()).structuredContent).toEqual({ result: value });
  });

  it('gets isError for a ToolError or a wrong result, and a JSON-RPC error for another throw', async () => {
    const { act } = await serving({ args: z.object({ how: z.string() }), returns: z.number() }, ({ how }) => {
      if (how === 'wrong') return 'text';
      throw how === 'known' ? new ToolError('No such order', { code: 'gone' }) : new Error('The disk is full');
    });
    const failing = (how) => act({ arguments: { how } });
    expect(await failing('known')).toMatchObject({ isError: true, content: [{ text: 'No such order' }] });
    const known = await failing('known');
    expect(() => readResult(known, {})).toThrow(expect.objectContaining({ code: 'gone' }));
    expect(await failing('wrong')).toMatchObject({ isError: true });
    await expect(failing('other')).rejects.toMatchObject({ code: -32603, message: expect.stringContaining('disk') });
  });

  it.each(['its caller cancels', 'the drain runs out'])('is aborted when %s', async (why) => {
    const entered = gate();
    let aborted: Promise<unknown> | undefined;
    const handler = (_, { signal }) => {
      aborted = once(signal, 'abort');
      return entered.pass();
    };
    const { act, provider } = await serving({}, handler, { drainTimeout: 20 });
    const cancel = new AbortController();
    const failed = expect(act({}, { signal: cancel.signal })).rejects.toThrow();
    await entered.reached;
    if (why === 'its caller cancels') cancel.abort();
    else await provider.close();
    await aborted;
    cancel.abort();
    await failed;
  });

  it('gets its stream while a silent handler works, so that a long call is kept alive', async () => {
    const held = gate();
    const { act, answers } = await serving({}, () => held.pass().then(() => 'done'), { drainTimeout: 20 });
    answers.length = 0;
    const result = act();
    await expect.poll(() => answers).toContain('text/event-stream');
    held.open();
    expect((await result).structuredContent).toEqual({ result: 'done' });
  });

  it('finishes after a close, which releases the lease at once', async () => {
    const held = gate();
    const { act, set, provider } = await serving({}, () => held.pass().then(() => 'done'), { ttl: '5m' });
    const result = act();
    await held.reached;
    const closed = provider.close();
    await expect.poll(async () => (await entryOf(set)).healthy).toBe(false);
    held.open();
    expect((await result).structuredContent).toEqual({ result: 'done' });
    await closed;
  });
});

it('publishes its toolset, and serves nobody without its secret', async () => {
  const set = setOf({ approval: true, atMostOnce: true, timeout: '2s', returns: z.string(), tags: ['x'] });
  const { url } = await start(set, () => '', { secret: undefined });
  expect(await entryOf(set)).toMatchObject({
    instances: [{ url }],
    tools: [{ approval: true, atMostOnce: true, timeout: 2_000, returns: { type: 'string' }, tags: ['x'] }],
  });
  for (const headers of [{}, { authorization: `Bearer ${secret}` }])
    expect((await fetch(url, { method: 'POST', headers, body: '{}' })).status).toBe(401);
});

it('starts before its server, and gets its lease back after an outage and after a removal', async () => {
  const early = await stack.serve();
  const port = Number(new URL(early.url).port);
  await early.close();
  const set = setOf();
  await start(set, () => '', { url: early.url, ttl: '1s' });
  const becomes = (healthy) => expect.poll(() => entryOf(set)).toMatchObject({ healthy });
  const server = await stack.serve({ port });
  await becomes(true);
  await server.close();
  await becomes(false);
  await stack.serve({ port });
  await becomes(true);
  await stack.client.registry.remove(set.name, '1.0.0');
  await becomes(true);
  expect(stack.logs.join()).not.toContain(secret);
});

it.each([
  ['no handler', {}, { handlers: {} }, 'It has no handler'],
  ['an injected argument', { args: z.object({ t: z.string() }), inject: { t: 'tenant' } }, {}, 'inject: A provider'],
  ['conditional approval', { approval: 'conditional' }, {}, 'approval: A provider'],
  ['a host that is no address', {}, { host: '0.0.0.0' }, 'publicUrl'],
  ['an unknown key', {}, { apiKey: 'rt_unknown' }, 'The key is not known'],
  ['a bad version', {}, { version: 'one' }, 'semantic version'],
])('refuses to start with %s', async (_, options, more, message) => {
  await expect(start(setOf(options), () => '', more)).rejects.toThrow(message);
});
