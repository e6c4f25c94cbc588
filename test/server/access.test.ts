import { once } from 'node:events';
import { get } from 'node:http';
import { describe, expect, it } from 'vitest';
import { createClient } from '../../client/index.js';
import { createApp } from '../../server/app.js';
import { defaultTimeouts } from '../../server/limits.js';
import { calls } from '../support/harness.js';
import { collect } from './shop.js';
import { openSocket } from './socket.js';
import { useStack } from './stack.js';

const stack = useStack();
const { request, start } = stack;

describe('with keys', () => {
  it("a stream of another tenant's run is not found", async () => {
    const run = await start(['Hi']);
    const key = await stack.keyOf('stranger');
    const error = { code: 'not_found' };
    await expect(collect(createClient({ url: stack.url, apiKey: key }).runs.follow(run.id))).rejects.toMatchObject(
      error,
    );
    const listed = await request('GET', `/v1/awaits?runId=${run.id}`, undefined, { authorization: `Bearer ${key}` });
    expect(listed.body).toMatchObject({ error });
    const socket = await openSocket({ url: stack.url, key });
    socket.send({ op: 'subscribe', runId: run.id });
    expect(await socket.notice('error', run.id)).toMatchObject({ error });
    expect([socket.events, socket.notices]).toEqual([[], []]);
  });

  it('two tenants can use one session id and one idempotency key, and share nothing', async () => {
    const runs = [];
    for (const tenant of ['first', 'second']) {
      const client = await stack.clientOf(tenant);
      const { id } = await client.runs.start(
        { agent: 'clerk', input: tenant, sessionId: 's' },
        { idempotencyKey: 'k' },
      );
      await client.runs.result(id);
      runs.push([...new Set((await client.sessions.transcript('s')).events.map(({ runId }) => runId))]);
    }
    expect(runs).toEqual([[expect.any(String)], [expect.not.stringContaining(String(runs[0]))]]);
  });

  it("the metrics can be kept for the operator's tenant", async () => {
    const { url } = await stack.serve({ metricsTenant: 'ops' });
    const statusFor = async (key) =>
      (await fetch(`${url}/metrics`, { headers: { authorization: `Bearer ${key}` } })).status;
    expect([await statusFor(stack.key), await statusFor(await stack.keyOf('ops'))]).toEqual([403, 200]);
  });

  it('a page of any origin may call, and read errors and streams', async () => {
    const origin = 'https://page.test';
    const asking = { origin, authorization: '', 'access-control-request-method': 'POST' };
    const preflight = await request('OPTIONS', '/v1/runs', undefined, asking);
    expect(preflight.status).toBe(204);
    expect(preflight.headers.get('access-control-allow-headers')).toContain('authorization');
    expect(preflight.headers.has('access-control-allow-credentials')).toBe(false);
    const refused = await request('GET', '/v1/runs', undefined, { origin, authorization: '' });
    const headers = { origin, authorization: `Bearer ${stack.key}`, accept: 'text/event-stream' };
    const stream = await fetch(`${stack.url}/v1/runs/${(await start(['Hi'])).id}/events`, { headers });
    expect(await stream.text()).toContain('run_end');
    for (const reply of [preflight, refused, stream])
      expect(reply.headers.get('access-control-allow-origin')).toBe('*');
  });

  it('a route that does not say who may call it cannot be added', async () => {
    const closing = new AbortController().signal;
    const app = await createApp({ service: stack.service, host: '', auth: 'keys', timeouts: defaultTimeouts, closing });
    expect(() => app.get('/v1/forgotten', () => 'Hi')).toThrow('GET /v1/forgotten');
  });

  it('A2A, which has one route for all its methods, asks for `run` where a method changes something', async () => {
    const run = await start([calls(['kit_refund', { amount: 1 }])]);
    const authorization = `Bearer ${await stack.keyOf('acme', ['read'])}`;
    const message = { messageId: 'm', role: 'ROLE_USER', parts: [{ text: 'Hi' }] };
    for (const [method, params] of [
      ['SendMessage', { message }],
      ['SendStreamingMessage', { message }],
      ['CancelTask', { id: run.id }],
    ] as const) {
      const call = { jsonrpc: '2.0', id: 1, method, params };
      expect((await request('POST', '/v1/agents/clerk/a2a', call, { authorization })).status, method).toBe(403);
    }
  });

  it('a WebSocket may send its key in the first frame, and subscribe straight after', async () => {
    const run = await start(['Hi']);
    const socket = await openSocket({ url: stack.url });
    socket.send({ op: 'auth', token: stack.key });
    await socket.subscribe(run.id);
    await socket.notice('end');
    expect(socket.events.at(-1)?.type).toBe('run_end');
  });

  it.each([
    ['a wrong key', { op: 'auth', token: 'rt_unknown' }],
    ['a subscription before its key', { op: 'subscribe', runId: 'run_1' }],
    ['nothing in time', undefined],
  ])('a WebSocket that sends %s is closed with 1008', async (_name, frame) => {
    const socket = await openSocket({ url: frame ? stack.url : (await stack.serve({ timeouts: { auth: 50 } })).url });
    if (frame) socket.send(frame);
    expect(await socket.closed).toBe(1008);
    expect(socket.notices).toMatchObject([{ op: 'error', error: { code: 'unauthorized' } }]);
  });

  it('a WebSocket with a wrong header is not opened', async () => {
    await expect(openSocket({ url: stack.url, key: 'rt_unknown' })).rejects.toThrow('401');
  });
});

describe('dev', () => {
  async function statusFor(url: string, headers: Record<string, string>) {
    const [response] = await once(get(`${url}/v1/runs`, { headers, agent: false }), 'response');
    return response.resume().statusCode;
  }

  it('acts for the tenant `default` as the actor `dev`', async () => {
    const { runs, awaits } = createClient(await stack.serve({ auth: 'dev' }));
    const run = await runs.start({ agent: 'clerk', input: stack.play(calls(['kit_refund', { amount: 1 }])) });
    const answers = [];
    for await (const event of runs.follow(run.id)) {
      if (event.type === 'await_start') await awaits.answer(event.data.awaitId, { approved: true });
      if (event.type === 'await_end') answers.push(event.data.by);
    }
    expect(answers).toEqual(['dev']);
    expect((await stack.service.runs.get(run.id)).status).toBe('completed');
  });

  it('says what it is, gives metrics without a key, and holds a token to its limits', async () => {
    const { url } = await stack.serve({ auth: 'dev', temporalUiUrl: 'http://localhost:8233' });
    const dev = createClient({ url });
    expect(await dev.me()).toMatchObject({ tenant: 'default', dev: true, temporalUiUrl: 'http://localhost:8233' });
    const metrics = await fetch(`${url}/metrics`);
    expect([metrics.status, metrics.headers.has('access-control-allow-origin')]).toEqual([200, false]);

    const run = await dev.runs.start({ agent: 'clerk', input: 'Hi' });
    const { token } = await dev.tokens.create({ sessionId: 'another' });
    await expect(createClient({ url, apiKey: token }).runs.get(run.id)).rejects.toMatchObject({ code: 'not_found' });
    const socket = await openSocket({ url });
    socket.send({ op: 'auth', token });
    socket.send({ op: 'subscribe', runId: run.id });
    expect((await socket.notice('error')).error?.code).toBe('not_found');
  });

  it('answers its own pages and local names, and refuses others', async () => {
    const { url } = await stack.serve({ auth: 'dev' });
    for (const headers of [
      { origin: url },
      { host: 'localhost:1', origin: 'http://localhost:1' },
      { host: '[::1]:1' },
    ]) {
      expect(await statusFor(url, headers as Record<string, string>)).toBe(200);
    }
    for (const origin of ['https://page.test', 'null', 'http://127.0.0.1:1']) {
      expect(await statusFor(url, { origin })).toBe(403);
    }
    for (const host of ['page.test', 'localhost.page.test']) {
      expect(await statusFor(url, { host, origin: `http://${host}` })).toBe(403);
    }
    await expect(openSocket({ url }, { origin: 'https://page.test' })).rejects.toThrow('403');
  });
});
