import { once } from 'node:events';
import { request as httpRequest } from 'node:http';
import { json } from 'node:stream/consumers';
import { describe, expect, it, vi } from 'vitest';
import { limits } from '../../server/limits.js';
import { heldReply } from './shop.js';
import { openSocket } from './socket.js';
import { useStack } from './stack.js';

const stack = useStack();
const { request, start } = stack;
const failure = (status: number, code: string, more = {}) => ({
  status,
  body: { error: { code, message: expect.any(String), ...more } },
});

describe('a body', () => {
  const text = JSON.stringify({ agent: 'clerk', input: 'Grüße 😀' });

  it.each([
    ['UTF-8 with a BOM', Buffer.from(`\ufeff${text}`)],
    ['UTF-16LE with a BOM', Buffer.from(`\ufeff${text}`, 'utf16le')],
    ['UTF-16BE with a BOM', Buffer.from(`\ufeff${text}`, 'utf16le').swap16()],
    ['UTF-16LE', Buffer.from(text, 'utf16le')],
    ['UTF-16BE', Buffer.from(text, 'utf16le').swap16()],
  ])('in %s is read', async (_name, bytes) => {
    expect(await request('POST', '/v1/runs', bytes)).toMatchObject({ status: 201, body: { input: 'Grüße 😀' } });
  });

  it.each(['', 'application/json', 'application/x-www-form-urlencoded'])(
    'may be labelled "%s", or missing',
    async (type) => {
      const headers = { 'content-type': type };
      const { body } = await request('POST', '/v1/runs', Buffer.from(text), headers);
      expect((await request('POST', `/v1/runs/${body.id}/cancel`, undefined, headers)).status).toBe(200);
    },
  );

  it('is read when the client also offers HTTP/2', async () => {
    const headers = { authorization: `Bearer ${stack.key}`, connection: 'Upgrade, HTTP2-Settings', upgrade: 'h2c' };
    const sent = httpRequest(`${stack.url}/v1/runs`, { method: 'POST', headers, agent: false }).end(text);
    expect(await json((await once(sent, 'response'))[0])).toMatchObject({ input: 'Grüße 😀' });
  });

  it('has room for a large image', async () => {
    const input = [{ type: 'image', mediaType: 'image/png', data: 'AAAA'.repeat(2_000_000) }];
    const run = await stack.client.runs.start({ agent: 'clerk', input });
    expect((await stack.client.runs.result(run.id)).status).toBe('completed');
  });

  it.each([
    ['bodyBytes', () => Buffer.alloc(limits.bodyBytes + 1, ' ')],
    ['values', () => Buffer.from(`[${'0,'.repeat(limits.values)}0]`)],
    ['nesting', () => Buffer.from(`{"agent":"clerk","input":${'['.repeat(100_000)}${']'.repeat(100_000)}}`)],
  ] as const)('over the limit %s gets a 413 that names it', async (limit, body) => {
    const details = { limit, max: limits[limit] };
    expect(await request('POST', '/v1/runs', body())).toMatchObject(failure(413, 'too_large', { details }));
  });

  it('that is large is checked only up to its first fault', async () => {
    const faults = async (count) =>
      (await request('POST', '/v1/agents/clerk/chat', { id: 's', messages: Array(count).fill({}) })).body.error.details;
    expect((await faults(50)).at(-1).path).not.toMatch(/^messages\[0\]/);
    expect((await faults(50_000)).at(-1).path).toMatch(/^messages\[0\]/);
  });

  it('may have any number of brackets inside its strings', async () => {
    expect((await request('POST', '/v1/runs', { agent: 'clerk', input: '\\"[{'.repeat(1_000) })).status).toBe(201);
  });
});

describe('an error', () => {
  it.each([
    ['POST', '/v1/runs', { input: 'x' }, 'agent'],
    ['POST', '/v1/runs', { agent: 'clerk', input: 'x', policy: { maxTurns: 0 } }, 'policy.maxTurns'],
    ['POST', '/v1/runs', undefined, ''],
    ['POST', '/v1/runs/x/fork', { step: '1' }, 'step'],
    ['GET', '/v1/runs?limit=0', undefined, 'limit'],
    ['GET', '/v1/runs?limit=1&limit=2', undefined, 'limit'],
    ['GET', '/v1/runs?cursor=%00', undefined, 'cursor'],
    ['GET', '/v1/runs/x/events?after=1.5', undefined, 'after'],
    ['GET', '/v1/runs/x/events?profile=all', undefined, 'profile'],
    ['GET', '/v1/usage?groupBy=day,colour', undefined, 'groupBy[1]'],
  ])('of %s %s names the field', async (method, url, body, path) => {
    expect(await request(method, url, body)).toMatchObject(failure(400, 'invalid_request', { details: [{ path }] }));
  });

  it.each([
    ['broken JSON', 'POST', '/v1/runs', Buffer.from('{"agent":'), {}, failure(400, 'invalid_request')],
    ['bytes that are not text', 'POST', '/v1/runs', Buffer.from([34, 0xe9, 34]), {}, failure(400, 'invalid_request')],
    ['a broken media type', 'POST', '/v1/runs', {}, { 'content-type': ';' }, failure(400, 'invalid_request')],
    ['a broken URL', 'GET', '/v1/runs/%E0%A4%A', undefined, {}, failure(400, 'invalid_request')],
    ['an unknown route', 'PUT', '/v1/runs', {}, {}, failure(404, 'not_found')],
    ['a strange id', 'GET', `/v1/runs/%00${'x'.repeat(5_000)}`, undefined, {}, failure(404, 'not_found')],
    ['a GET of the WebSocket', 'GET', '/v1/ws', undefined, {}, failure(400, 'invalid_request')],
    ['huge headers', 'GET', '/v1/runs', undefined, { cookie: 'x'.repeat(20_000) }, failure(431, 'too_large')],
  ])('for %s has the usual shape', async (_name, method, url, body, headers, expected) => {
    expect(await request(method, url, body, headers)).toMatchObject(expected);
  });

  it('that is unexpected is logged, and its text is not sent', async () => {
    vi.spyOn(stack.service.access, 'authenticate').mockRejectedValueOnce(new Error('private detail'));
    const reply = await request('GET', '/v1/runs');
    expect(reply).toMatchObject(failure(500, 'internal'));
    expect(JSON.stringify(reply.body)).not.toContain('private');
    expect(stack.logs.join()).toContain('private detail');
  });
});

describe('a WebSocket', () => {
  it('is told what is wrong with a frame, and goes on', async () => {
    const socket = await openSocket(stack);
    const errorFor = async (frame: string) => {
      socket.socket.send(frame);
      return socket.notice('error');
    };
    expect((await errorFor('{')).error?.code).toBe('invalid_request');
    expect((await errorFor('{"op":"dance"}')).error?.details).toMatchObject([{ path: 'op' }]);
    const negative = await errorFor('{"op":"subscribe","runId":"r","after":-1}');
    expect(negative).toMatchObject({ runId: 'r', error: { details: [{ path: 'after' }] } });
    expect((await errorFor(' '.repeat(limits.frameBytes + 1))).error?.details).toMatchObject({ limit: 'frameBytes' });
    socket.socket.send(' '.repeat(1_000_000));
    expect(await socket.closed).toBe(1009);
  });

  it('has a limit on subscriptions, under which unsubscribing makes room', async () => {
    const limit = vi.spyOn(limits, 'subscriptions', 'get').mockReturnValue(1 as never);
    const [first, second] = [await start([heldReply('a', 'b')]), await start(['Hi'])];
    const socket = await openSocket(stack);
    await socket.subscribe(first.id);
    socket.send({ op: 'subscribe', runId: second.id });
    expect((await socket.notice('error', second.id)).error?.details).toEqual({ limit: 'subscriptions', max: 1 });
    socket.send({ op: 'unsubscribe', runId: first.id });
    await socket.subscribe(second.id);
    limit.mockRestore();
    await stack.client.runs.cancel(first.id);
    await socket.notice('end', second.id);
    await socket.subscribe(second.id, { after: 1_000 });
    await socket.notice('end', second.id);
    expect(socket.events.filter(({ type }) => type === 'run_end')).toMatchObject([{ runId: second.id }]);
  });
});
