import { describe, expect, it, onTestFinished } from 'vitest';
import { follow } from '../../client/follow.js';
import { Http } from '../../client/http.js';
import { createClient, type RunEvent, RuntreeError } from '../../client/index.js';
import { createSseParser } from '../../client/sse.js';
import { collect, heldReply, liveText, logged } from '../server/shop.js';
import { useStack } from '../server/stack.js';
import { freePort } from '../support/services.js';
import { startTcpProxy } from '../support/tcp-proxy.js';

const stack = useStack();

describe('follow', () => {
  it.each(['cut', 'stallExisting'] as const)('resumes after a proxy does %s, without repeating text', async (fault) => {
    const proxy = await startTcpProxy((await stack.serve({ timeouts: { heartbeat: 50 } })).url);
    onTestFinished(proxy.close);
    const reply = heldReply('One 😀', ' two', ' three');
    const run = await stack.start([reply]);
    const events: RunEvent[] = [];
    const http = new Http({ url: proxy.url, apiKey: stack.key });
    await http.json('GET', '/healthz');
    const done = collect(follow(http, run.id, {}, 1_000), events);
    await expect.poll(() => liveText(events)).toBe('One 😀');
    proxy[fault]();
    reply.proceed();
    await expect.poll(() => liveText(events)).toBe('One 😀 two');
    reply.proceed();
    expect(logged(await done)).toEqual((await stack.client.runs.events(run.id)).events);
  });

  it('and result wait for a server that restarts', async () => {
    const server = await stack.serve();
    const { runs } = createClient({ url: server.url, apiKey: stack.key });
    const reply = heldReply('Before', ' and after');
    const run = await stack.start([reply]);
    const events: RunEvent[] = [];
    const [done, result] = [collect(runs.follow(run.id), events), runs.result(run.id)];
    await expect.poll(() => liveText(events)).toBe('Before');
    await server.close();
    reply.proceed();
    await stack.client.runs.result(run.id);
    await stack.serve({ port: Number(new URL(server.url).port) });
    expect((await result).output).toBe('Before and after');
    expect(logged(await done)).toEqual((await runs.events(run.id)).events);
  });

  it("goes on after a proxy's 502, through the given fetch", async () => {
    const run = await stack.start(['Hi']);
    const replies = [new Response('<h1>Bad Gateway</h1>', { status: 502 })];
    const flaky: typeof fetch = async (...args) => replies.shift() ?? fetch(...args);
    const { runs } = createClient({ url: `${stack.url}/`, apiKey: stack.key, fetch: flaky });
    expect((await collect(runs.follow(run.id))).at(-1)?.type).toBe('run_end');
    expect(replies).toEqual([]);
  });

  it('ends quietly when it is stopped while it waits, and result rejects', async () => {
    const { runs } = stack.client;
    const run = await stack.start([heldReply('a', 'b')]);
    expect(await collect(runs.follow(run.id, { after: 1_000, signal: AbortSignal.timeout(50) }))).toEqual([]);
    const iterator = runs.follow(run.id, { after: 1_000 })[Symbol.asyncIterator]();
    const waiting = iterator.next();
    await iterator.return?.();
    expect((await waiting).done).toBe(true);
    await expect(runs.result(run.id, { signal: AbortSignal.timeout(50) })).rejects.toMatchObject({
      name: 'TimeoutError',
    });
  });

  it('throws for a 4xx, and for a server that it has never reached', async () => {
    const wrongKey = createClient({ url: stack.url, apiKey: 'rt_unknown' });
    await expect(collect(wrongKey.runs.follow('run_1'))).rejects.toMatchObject({ code: 'unauthorized' });
    await expect(stack.client.runs.result('run_1')).rejects.toMatchObject({ code: 'not_found' });
    const url = `http://127.0.0.1:${await freePort()}`;
    const error = await collect(createClient({ url }).runs.follow('run_1')).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(RuntreeError);
    expect(error).toMatchObject({ code: 'unavailable', message: expect.stringContaining(url) });
  });
});

it('refuses what cannot travel, saying why', async () => {
  const { runs, sessions } = stack.client;
  expect(() => createClient({ url: 'localhost:7420' })).toThrow('http://');
  await expect(sessions.erase('..')).rejects.toThrow('Nothing has the id ".."');
  await expect(runs.start({ agent: 'clerk', input: 1n })).rejects.toMatchObject({ code: 'invalid_request' });
  await expect(runs.start({ agent: 'clerk', input: 'x' }, { idempotencyKey: '😀' })).rejects.toThrow('idempotency-key');
});

it('parses an event stream that is cut at any byte', () => {
  const bytes = Buffer.from(':\n\nid: 1\ndata: "é😀"\n\ndata: 2\r\n\r\ndata: unfinished\n');
  for (let cut = 0; cut <= bytes.length; cut++) {
    const parse = createSseParser();
    expect([...parse(bytes.subarray(0, cut)), ...parse(bytes.subarray(cut))]).toEqual(['"é😀"', '2']);
  }
});
