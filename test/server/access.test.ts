import { once } from 'node:events';
import { get } from 'node:http';
import { describe, expect, it } from 'vitest';
import { createClient, isBlobRef } from '../../client/index.js';
import { calls } from '../support/harness.js';
import { collect } from './shop.js';
import { openSocket } from './socket.js';
import { useStack } from './stack.js';

const stack = useStack();
const { request, start } = stack;

async function apiRoutes() {
  const routes: string[] = (await request('GET', '/')).body.routes;
  return routes.map((route) => route.split(' ') as [string, string]).filter(([, path]) => path.startsWith('/v1/'));
}

describe('with keys', () => {
  it.each(['', 'Bearer rt_unknown', 'Basic abc'])('every /v1 route refuses the header "%s"', async (authorization) => {
    const routes = await apiRoutes();
    expect(routes.length).toBeGreaterThan(20);
    for (const [method, path] of routes) {
      const reply = await request(method, `${path}?token=${stack.key}`, undefined, { authorization });
      expect(reply, `${method} ${path}`).toMatchObject({ status: 401, body: { error: { code: 'unauthorized' } } });
    }
  });

  it("every route with an id answers 404 for another tenant's", async () => {
    const run = await start([calls(['kit_fill', { size: 70_000 }]), calls(['kit_refund', { amount: 1 }])], {
      sessionId: 's',
    });
    const { events } = stack.watch(run.id);
    await expect.poll(() => events.some(({ type }) => type === 'await_start')).toBe(true);
    const result = events.find((event) => event.type === 'tool_end')?.data.result;
    const ids: Record<string, unknown> = {
      runs: run.id,
      sessions: 's',
      blobs: isBlobRef(result) && result.$blob,
      awaits: events.find((event) => event.type === 'await_start')?.data.awaitId,
      schedules: (await stack.client.schedules.create({ agent: 'clerk', input: 'Tick', every: '1d' })).id,
    };
    const bodies: Record<string, unknown> = {
      messages: { content: 'Hi' },
      fork: { step: 1 },
      ':id': { approved: true },
    };
    const key = await stack.keyOf('stranger');
    const stranger = { authorization: `Bearer ${key}` };
    const notFound = { status: 404, body: { error: { code: 'not_found' } } };

    for (const [method, route] of (await apiRoutes()).filter(([, path]) => path.includes(':id'))) {
      const path = route.replace(':id', String(ids[route.split('/')[2] ?? '']));
      const body = method === 'POST' ? bodies[route.split('/').at(-1) ?? ''] : undefined;
      expect(await request(method, path, body, stranger), `${method} ${route}`).toMatchObject(notFound);
      if (method === 'GET') expect((await request(method, path)).status, route).toBe(200);
    }
    for (const list of ['runs', 'awaits', 'sessions', 'schedules', 'usage']) {
      expect((await request('GET', `/v1/${list}`, undefined, stranger)).body[list]).toEqual([]);
    }
    expect(await request('GET', `/v1/awaits?runId=${run.id}`, undefined, stranger)).toMatchObject(notFound);
    await expect(collect(createClient({ url: stack.url, apiKey: key }).runs.follow(run.id))).rejects.toMatchObject(
      notFound.body.error,
    );
    const socket = await openSocket({ url: stack.url, key });
    socket.send({ op: 'subscribe', runId: run.id });
    expect(await socket.notice('error', run.id)).toMatchObject(notFound.body);
    expect([socket.events, socket.notices]).toEqual([[], []]);
    expect((await stack.client.runs.get(run.id)).status).toBe('waiting');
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
