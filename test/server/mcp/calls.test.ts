import { describe, expect, it } from 'vitest';
import { calls, userTexts } from '../../support/harness.js';
import { useStack } from '../stack.js';
import { CLIENTS, connect, runIdOf, textOf } from './clients.js';
import { withExposed } from './exposed.js';

const stack = useStack({ configure: withExposed });
const open = (kind = CLIENTS[0], key = stack.key) => connect(kind, stack.url, key);

describe.each(CLIENTS)('a client on %s', (kind) => {
  it('is offered what is exposed, without injected arguments or uiOnly fields', async () => {
    const { tools } = await open(kind);
    const desk = ['give', 'finish', 'find', 'either', 'spot', 'flaky', 'refuse'].map((name) => `desk_${name}`);
    const rest = [
      'kit_refund',
      'kit_fill',
      'board_save',
      'board_search',
      'unix_cat',
      'runtree_result',
      'runtree_cancel',
    ];
    expect(tools.map(({ name }) => name)).toEqual(['clerk', 'judge', 'double', 'relay', ...desk, ...rest]);
    const find = tools.find(({ name }) => name === 'desk_find');
    expect(Object.keys(find.inputSchema.properties)).toEqual(['id']);
    expect(Object.keys(find.outputSchema.properties)).toEqual(['owner', 'at']);
  });

  it("gets an agent's answer from a run, with progress", async () => {
    const call = (await open(kind)).begin('clerk', { message: stack.play(calls(['kit_echo', { value: 1 }]), 'Done') });
    const result = await call.result;
    expect(result).toMatchObject({ content: [{ type: 'text', text: 'Done' }] });
    expect(result.isError ?? result.structuredContent).toBeUndefined();
    expect(await call.runId()).toBe(runIdOf(result));
    await call.sees(/Calling kit\.echo\./);
    expect(call.progress.map(({ progress }) => progress)).toEqual(call.progress.map((_, index) => index + 1));
    expect(await stack.client.runs.get(runIdOf(result))).toMatchObject({ agent: 'clerk', status: 'completed' });
  });

  it('gets typed output as structured content that fits the listed schema', async () => {
    const { call } = await open(kind);
    const judged = await call('judge', { order: stack.play({ json: { refund: true } }) });
    expect([judged.structuredContent, textOf(judged)]).toEqual([{ refund: true }, '{"refund":true}']);
    const list = (await call('desk_either', { b: 1 })).structuredContent;
    expect(list).toEqual(kind.endsWith('2026-07-28') ? ['b'] : { result: ['b'] });
    expect((await call('desk_spot')).structuredContent).toEqual({ at: [1, 'north'] });
  });

  it('gets a failed run as an error result, and an unknown tool as a protocol error', async () => {
    const { call } = await open(kind);
    const failed = await call('judge', { order: stack.play({ error: { status: 400, message: 'No such luck' } }) });
    expect(failed).toMatchObject({ isError: true, _meta: { 'runtree/status': 'failed' } });
    expect(textOf(failed)).toContain('No such luck');
    for (const hidden of ['wired', 'kit_lookup', 'kit.refund'])
      await expect(call(hidden)).rejects.toThrow(/There is no tool .* The tools are: clerk, judge/);
  });
});

describe('an agent', () => {
  it('continues the session that the call names, in an argument or in _meta', async () => {
    const { call } = await open();
    const [first, second, alone] = [stack.play('One'), stack.play('Two'), stack.play('Three')];
    await call('clerk', { message: first, sessionId: 'talk' });
    await call('clerk', { message: second, sessionId: 'other' }, { meta: { 'runtree/sessionId': 'talk' } });
    expect(userTexts(stack.model.requests.at(-1))).toEqual([first, second]);
    await call('clerk', { message: alone });
    expect(userTexts(stack.model.requests.at(-1))).toEqual([alone]);
  });

  it('runs once for an idempotency key', async () => {
    const { call } = await open();
    const [args, meta] = [{ message: stack.play('First', 'Second') }, { 'runtree/idempotencyKey': 'once' }];
    const first = await call('clerk', args, { meta });
    expect(await call('clerk', args, { meta })).toEqual(first);
    expect(textOf(await call('clerk', { message: 'Other' }, { meta }))).toMatch(/^idempotency_conflict: /);
  });

  it.each([
    ['clerk', {}, /message/],
    ['clerk', { message: 'Hi', sessionId: '' }, /sessionId/],
    ['judge', { order: 7 }, /order/],
    ['double', { input: 'two' }, /input: .*number/],
  ])('%s refuses %j without a run', async (name, args, cause) => {
    const result = await (await open()).call(name, args);
    expect(result).toMatchObject({ isError: true, _meta: { 'runtree/error': 'invalid_request' } });
    expect([textOf(result), runIdOf(result)]).toEqual([expect.stringMatching(cause), undefined]);
  });

  it('may be a flow', async () => {
    expect(textOf(await (await open()).call('relay', { value: 'passed on' }))).toBe('passed on');
  });
});

describe('a tool', () => {
  it('gets injected arguments from the run, never from the caller, and keeps uiOnly fields back', async () => {
    const meta = { 'runtree/labels': { user: 'u1' } };
    const result = await (await open()).call('desk_find', { id: '7', tenant: 'other', user: 'u2' }, { meta });
    expect(result.structuredContent).toEqual({ owner: 'acme/u1', at: '1970-01-01T00:00:00.000Z' });
    expect(JSON.stringify(result)).not.toContain('for the page');
  });

  it('is validated and retried, and fails with its own message', async () => {
    const { call } = await open();
    expect(textOf(await call('desk_find', { id: 7 }))).toMatch(/^invalid_arguments: The arguments are not valid. id/);
    expect((await call('desk_flaky')).structuredContent).toEqual({ attempt: 2 });
    expect(await call('desk_refuse')).toMatchObject({
      isError: true,
      content: [{ text: 'tool_error: No such order' }],
    });
  });

  it.each(['desk_give', 'desk_finish'])('%s gives any value back whole', async (name) => {
    const { call } = await open();
    for (const value of [null, 0, false, '', '7', '```json\n1\n```', 'a\0\ud800', [], { $blob: 'mine' }])
      expect(textOf(await call(name, { value }))).toBe(typeof value === 'string' ? value : JSON.stringify(value));
    expect(textOf(await call(name))).toBe('null');
  });

  it('gives a large result whole', async () => {
    expect(textOf(await (await open()).call('kit_fill', { size: 1_000_000 }))).toHaveLength(1_000_000);
  });

  it('returns MCP content as such, and what only resembles it as JSON', async () => {
    const { call } = await open();
    const content = [{ type: 'image', mimeType: 'image/png', data: 'AAAA' }];
    expect(await call('desk_give', { value: { content } })).toEqual({ content, _meta: expect.anything() });
    for (const value of [{ content, more: 1 }, { content: [{ type: 'image' }] }, { content: [] }])
      expect(await call('desk_give', { value })).toMatchObject({
        content: [{ type: 'text' }],
        structuredContent: value,
      });
  });

  it('needs no handler, if it is a command or keeps notes', async () => {
    const { call } = await open();
    expect((await call('unix_cat', { value: 'copied' })).structuredContent).toEqual({ value: 'copied' });
    await call('board_save', { text: 'The shop opens at nine' });
    expect(textOf(await call('board_search', { query: 'shop' }))).toContain('opens at nine');
  });

  it('is no agent to the rest of the API', async () => {
    const { agents } = await stack.client.agents.list();
    expect(agents.map(({ name }) => name)).toEqual(['clerk', 'double', 'judge', 'relay', 'wired']);
  });
});

describe('an approval', () => {
  it('holds the call until a person gives it, which the caller cannot', async () => {
    const key = await stack.keyOf('acme', ['run']);
    const call = (await open(CLIENTS[0], key)).begin('kit_refund', { amount: 5, approved: true });
    const id = await call.awaitId();
    expect(call.progress.at(-1).message).toBe(`Waiting for a person's approval of kit.refund (${id}).`);
    const own = await stack.request('POST', `/v1/awaits/${id}`, { approved: true }, { authorization: `Bearer ${key}` });
    expect(own.status).toBe(403);
    expect((await stack.client.runs.get(await call.runId())).status).toBe('waiting');
    await stack.client.awaits.answer(id, { approved: true, args: { amount: 4 } });
    expect((await call.result).structuredContent).toEqual({ refunded: 4 });
  });

  it('that is denied makes the call an error', async () => {
    const call = (await open()).begin('kit_refund', { amount: 5 });
    await stack.client.awaits.answer(await call.awaitId(), { approved: false, reason: 'Too late' });
    expect(await call.result).toMatchObject({
      isError: true,
      content: [{ text: expect.stringContaining('Too late') }],
    });
  });

  it("also holds a run that is started by the tool's id", async () => {
    const { id } = await stack.client.runs.start({ agent: 'kit.refund', input: { amount: 5 } });
    await expect.poll(async () => (await stack.client.awaits.list({ runId: id })).awaits).toHaveLength(1);
  });
});

describe('the route', () => {
  it("keeps a tenant's runs, and those of private agents, from the run tools", async () => {
    const mine = await open();
    const stranger = await open(CLIENTS[0], await stack.keyOf('other'));
    const runId = await mine.begin('kit_refund', { amount: 5 }).runId();
    const hidden = await stack.client.runs.start({ agent: 'wired', input: 'Hi' });
    for (const name of ['runtree_result', 'runtree_cancel']) {
      expect(textOf(await stranger.call(name, { runId }))).toMatch(/^not_found/);
      expect(textOf(await mine.call(name, { runId: hidden.id }))).toMatch(/^not_found/);
    }
    expect((await stack.client.runs.get(runId)).endedAt).toBeNull();
  });

  it.each([
    [Buffer.from('{"jsonrpc":'), -32700],
    [undefined, -32700],
    [{ jsonrpc: '1.0' }, -32600],
    [null, -32600],
  ])('answers the body %j with a JSON-RPC error', async (body, code) => {
    expect(await stack.request('POST', '/mcp', body)).toMatchObject({ status: 400, body: { error: { code } } });
  });

  it('refuses web pages under dev', async () => {
    const dev = await stack.serve({ auth: 'dev' });
    const body = JSON.stringify({ jsonrpc: '2.0', id: 1, method: 'ping' });
    const statusWith = async (headers) => (await fetch(`${dev.url}/mcp`, { method: 'POST', headers, body })).status;
    expect([await statusWith({}), await statusWith({ origin: 'https://example.com' })]).toEqual([200, 403]);
  });
});
