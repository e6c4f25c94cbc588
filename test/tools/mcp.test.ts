// biome-ignore-all lint/suspicious/noTemplateCurlyInString: settings name variables this way
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { expect, onTestFinished, test } from 'vitest';
import { mcpToolset } from '../../dsl/index.js';
import { Connections } from '../../tools/mcp/connections.js';
import { calls, gate, openForTest, realEnv } from '../support/harness.js';
import { holdTimers } from '../support/held-timers.js';
import { moveClock } from '../support/move-clock.js';
import { describeWith } from '../support/services.js';
import { listed, mcpPeer, text } from './mcp-peer.js';
import { alive, leadWith, openLead, outcomes } from './support.js';

const SERVER = fileURLToPath(new URL('./fixtures/stdio-server.mjs', import.meta.url));
const retry = { backoff: 1 };
const never = () => new Promise(() => {});

async function openPeer(behaviour, replies, options = {}, rest = {}) {
  const peer = await mcpPeer({ tools: [listed('go')], ...behaviour });
  return { peer, ...(await openLead([mcpToolset('far', { url: peer.url, retry, ...options })], replies, rest)) };
}

test('a server that restarts between calls is reconnected to, at no cost to an atMostOnce call', async () => {
  const afterRestart = () => {
    peer.restart();
    return calls('far_go');
  };
  const { peer, run } = await openPeer({}, [calls('far_go'), afterRestart], { atMostOnce: true });
  expect(outcomes(await run('lead'))).toEqual(['did go', 'did go']);
  expect(peer.got('initialize')).toHaveLength(2);
});

test('an atMostOnce call that the server turns away is known not to have run', async () => {
  const afterRevoking = () => {
    peer.refuse = true;
    return calls('far_go');
  };
  const { peer, run } = await openPeer({}, [afterRevoking], { atMostOnce: true });
  expect(outcomes(await run('lead'))).toMatchObject([
    { code: 'tool_failed', message: expect.stringMatching(/not run.*401/) },
  ]);
});

test('all pages of tools are read, and cursors that come round again end the list', async () => {
  const next = { first: 'a', a: 'b', b: 'a' };
  const list = (cursor = 'first') => ({ tools: [listed(cursor)], nextCursor: next[cursor] });
  const { peer, model, run } = await openPeer({ list }, []);
  await run('lead');
  expect(model.requests[0].tools).toEqual(['far_a', 'far_b', 'far_first']);
  expect(peer.got('tools/list')).toHaveLength(3);
});

test('a call outlasts its timeout while it reports progress, and times out once it stops', async () => {
  const timeout = 77_000;
  const clock = holdTimers(timeout);
  const reporters = {};
  const end = gate();
  const call = ({ name }, { progress }) => {
    reporters[name] = progress;
    return name === 'go' ? end.pass().then(() => text('finished')) : never();
  };
  let heard = 0;
  const sinks = [{ profile: 'debug', send: ({ type }) => void (type === 'tool_progress' && heard++) }];
  const behaviour = { call, tools: [listed('go'), listed('stall')] };
  const options = { timeout, retry: { attempts: 1 } };
  const { run } = await openPeer(behaviour, [calls('far_go', 'far_stall')], options, { sinks });
  const ended = run('lead');
  await expect.poll(() => Object.keys(reporters)).toHaveLength(2);

  let sent = 0;
  for (const names of [['go', 'stall'], ['go'], ['go']]) {
    clock.advance(timeout - 1);
    for (const name of names) reporters[name](++sent);
    await expect.poll(() => heard).toBe(sent);
  }
  end.open();
  expect(outcomes(await ended)).toMatchObject(['finished', { code: 'tool_timeout' }]);
});

test('a cancel reaches the server', async () => {
  const held = gate();
  const { peer, runs } = await openPeer({ call: held.pass }, [calls('far_go')]);
  const { id } = await runs.start({ agent: 'lead', input: 'Go' });
  await held.reached;
  await runs.cancel(id);
  await expect.poll(() => peer.got('notifications/cancelled')[0]?.params.requestId).toBe(peer.got('tools/call')[0].id);
});

test("a broken stream and a protocol error are retried under one key, and a tool's own error is not", async () => {
  const answers = [
    ({ drop }) => sleep(20).then(drop).then(never),
    () => Promise.reject(new Error('Busy')),
    () => ({ ...text('No such city'), isError: true }),
  ];
  const call = (_params, tools) => answers.shift()(tools);
  const { peer, run } = await openPeer({ call }, [calls('far_go')], { retry: { attempts: 5, backoff: 1 } });
  const ended = await run('lead');
  expect(ended.of('attempt_failed').map(({ message }) => message)).toEqual([
    expect.stringContaining('connection was lost'),
    expect.stringContaining('Busy'),
  ]);
  expect(outcomes(ended)).toEqual([{ code: 'tool_error', message: 'No such city' }]);
  const meta = { 'runtree/idempotencyKey': ended.of('tool_end')[0].callId, progressToken: expect.anything() };
  expect(peer.got('tools/call').map(({ params }) => params._meta)).toEqual([meta, meta, meta]);
});

test("a result is held to the server's output schema", async () => {
  const tools = [listed('go', {}, { outputSchema: { type: 'object', required: ['total'] } })];
  const { run } = await openPeer({ tools, call: () => ({ content: [], structuredContent: {} }) }, [calls('far_go')]);
  expect(outcomes(await run('lead'))).toMatchObject([{ code: 'invalid_result', details: [{ path: 'total' }] }]);
});

test('with showImages off an image is stored and not shown, and a fork keeps it', async () => {
  const call = () => ({ content: [{ type: 'image', mimeType: 'image/png', data: 'aGVsbG8=' }] });
  const service = await openPeer({ call }, [calls('far_go')], { showImages: false });
  const run = await service.run('lead', 'Go', { sessionId: 'chat' });
  const fork = await service.finish((await service.runs.fork(run.id, { step: 2 })).id);
  await service.sessions.erase('chat');
  const files = await service.blobs.get(fork.of('tool_end')[0].files.$blob);
  expect(files).toEqual([{ type: 'image', mediaType: 'image/png', data: 'aGVsbG8=' }]);
  expect(JSON.stringify(service.model.requests)).not.toContain('aGVsbG8=');
});

test('each tenant has its own headers and session', async () => {
  const mcpHeaders = { far: ({ tenant }) => ({ authorization: `Bearer for-${tenant}` }) };
  const options = { headers: { Authorization: 'fixed', 'X-Region': '${REGION}' } };
  const { peer, as } = await openPeer({}, [calls('far_go')], options, { mcpHeaders, env: { REGION: 'north' } });
  for (const tenant of ['a', 'b', 'a']) {
    const { runs } = as({ tenant });
    await runs.result((await runs.start({ agent: 'lead', input: 'Go' })).id);
  }
  const headers = peer.got('tools/call').map((message) => message.headers);
  expect(headers.map(({ authorization }) => authorization)).toEqual(['Bearer for-a', 'Bearer for-b', 'Bearer for-a']);
  expect(headers[0]['x-region']).toBe('north');
  expect(new Set(headers.map((sent) => sent['mcp-session-id'])).size).toBe(2);
});

test('headers for a toolset that does not exist are refused at start-up', async () => {
  await expect(openPeer({}, [], {}, { mcpHeaders: { near: () => ({}) } })).rejects.toThrow('mcpHeaders.near');
});

test('a server that refuses is tried three times, and the run fails without showing the secret', async () => {
  const options = { headers: { Authorization: 'Bearer ${TOKEN}' } };
  const { run, model } = await openPeer({ refuse: true }, [], options, { env: { TOKEN: 'top-secret-token' } });
  const ended = await run('lead');
  expect(ended.error).toMatchObject({ code: 'toolset_unavailable', message: expect.stringMatching(/far .*401/) });
  expect([ended.of('attempt_failed').length, model.requests.length]).toEqual([2, 0]);
  expect(JSON.stringify(ended.events)).not.toContain('top-secret-token');
});

test("a URL's user and password are sent as Basic, and are in no error", async () => {
  const peer = await mcpPeer({ tools: [listed('go')] });
  const url = peer.url.replace('//', '//me:planted%40password@');
  const { run } = await openLead([mcpToolset('far', { url, retry })], [calls('far_go')]);
  const login = btoa('me:planted@password');
  expect(outcomes(await run('lead'))).toEqual(['did go']);
  expect(peer.got('tools/call')[0].headers.authorization).toBe(`Basic ${login}`);
  peer.refuse = true;
  const { status, events } = await run('lead');
  expect(status).toBe('failed');
  expect(JSON.stringify(events)).not.toMatch(new RegExp(`planted|${login}`));
});

test('a run goes on without a server that is not required', async () => {
  const { peer, run, logs } = await openPeer({}, [], { required: false });
  await peer.stop();
  expect((await run('lead')).status).toBe('completed');
  expect(logs[0].msg).toContain('ECONNREFUSED');
});

test('an excluded name that the server does not have is warned of', async () => {
  const { run, logs } = await openPeer({}, [], { exclude: ['far_go', 'drop_*'] });
  await run('lead');
  expect(logs.map(({ msg }) => msg)).toEqual(['No tool matches "far_go" in `exclude`']);
});

test('a stdio server that dies as it starts is reported with its stderr', async () => {
  const far = mcpToolset('far', { command: 'sh', args: ['-c', 'echo No key >&2; exit 3'], retry: { attempts: 1 } });
  const { run } = await openLead([far], []);
  expect((await run('lead')).error.message).toContain('exited with code 3: No key');
});

test('tags on discovered tools can be denied, and a planner is offered the rest', async () => {
  const planners = {
    plan: ({ calls: made, tools }) => (made[0] ? { answer: 'Done' } : { calls: tools.map(({ id }) => ({ tool: id })) }),
  };
  const behaviour = { tools: [listed('drop_all'), listed('read/one')] };
  const rest = { planners, lead: { planner: 'plan' } };
  const { run } = await openPeer(behaviour, [], { tools: { 'drop_*': { tags: ['writes'] } } }, rest);
  expect(outcomes(await run('lead', 'Go', { policy: { denyTags: ['writes'] } }))).toEqual(['did read/one']);
});

test('a stdio server behind a launcher is closed 20 times, and no process survives', async () => {
  const startAndClose = async (_item, index) => {
    const connections = new Connections();
    const argv = ['sh', '-c', '"$0" "$1"; echo ended', process.execPath, SERVER];
    const endpoint = { argv, cwd: '.', env: index % 2 ? { IGNORE_SIGTERM: '1' } : {}, secrets: [] };
    const { content } = await connections.use(endpoint, '', (client) => client.callTool({ name: 'pid' }));
    const pid = Number(content[0].text);
    process.kill(pid, 0);
    await connections.close();
    return pid;
  };
  const pids = await Promise.all(Array.from({ length: 20 }, startAndClose));
  expect(new Set(pids).size).toBe(20);
  // A killed process closes its pipes, which is what `close` waits for, a moment before it is gone.
  await expect.poll(() => alive(pids)).toEqual([]);
});

test('a stdio server that hangs is replaced, and one that comes back before it is needed is kept', async () => {
  const connections = new Connections();
  onTestFinished(() => connections.close());
  const endpoint = { argv: [process.execPath, SERVER], cwd: '.', env: {}, secrets: [] };
  const ask = (options) => connections.use(endpoint, '', (client) => client.callTool({ name: 'pid' }, options));
  const pidNow = async () => Number((await ask()).content[0].text);
  const pid = await pidNow();
  const timeOut = () => expect(ask({ signal: AbortSignal.timeout(20) })).rejects.toThrow();

  process.kill(pid, 'SIGSTOP');
  const patient = pidNow();
  await timeOut();
  moveClock(60_000);
  process.kill(pid, 'SIGCONT');
  expect([await patient, await pidNow()]).toEqual([pid, pid]);

  process.kill(pid, 'SIGSTOP');
  await timeOut();
  moveClock(60_000);
  expect(await pidNow()).not.toBe(pid);
  await expect.poll(() => alive([pid])).toEqual([]);
});

describeWith(['temporal', 'redis', 'postgres'], 'pinning', () => {
  test('a run keeps the tools it found and loaded, on another worker and for an edited approval', async () => {
    const peer = await mcpPeer({ tools: [listed('pay', { amount: { type: 'integer' } })] });
    const replies = [calls(['search_tools', { query: 'pay' }]), calls(['far_pay', { amount: 5 }])];
    const far = mcpToolset('far', { url: peer.url, approval: true });
    const { model, config } = leadWith([far], replies, { lead: { toolSearch: true } });
    const env = await realEnv();
    const first = await openForTest(config, env);
    const { id } = await first.runs.start({ agent: 'lead', input: 'Go' });
    const [open] = await first.openAwaits(id);
    await first.close();

    peer.list = () => ({ tools: [listed('pay', { sum: { type: 'string' } })] });
    const second = await openForTest(config, env);
    const server = await openForTest(config, env, { worker: false });
    await expect(server.awaits.answer(open.id, { approved: true, args: { sum: '7' } })).rejects.toThrow('amount');
    await server.awaits.answer(open.id, { approved: true, args: { amount: 7 } });
    expect(outcomes(await second.finish(id))[1]).toBe('did pay');
    expect(peer.got('tools/call').map(({ params }) => params.arguments)).toEqual([{ amount: 7 }]);
    expect([model.requests[2].tools, peer.got('tools/list').length]).toEqual([['search_tools', 'far_pay'], 1]);
    expect(outcomes(await second.run('lead'))[1].details).toMatchObject([{ path: 'sum' }]);
  });
});
