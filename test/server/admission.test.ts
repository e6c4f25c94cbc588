import { expect, it, vi } from 'vitest';
import { createClient } from '../../client/index.js';
import { RuntreeError } from '../../contracts/errors.js';
import { agent } from '../../dsl/index.js';
import { collect, heldReply } from './shop.js';
import { openSocket } from './socket.js';
import { useStack } from './stack.js';

const stack = useStack({
  configure: (config) => ({
    ...config,
    design: [...(config.design ?? []), agent('guarded', { instructions: 'Help.', guards: { input: ['screen'] } })],
    guards: { screen: ({ value }) => (value === 'Rude' ? { action: 'block', reason: 'why' } : { action: 'allow' }) },
    limits: { tenants: { slow: { requestsPerMinute: 3 }, small: { concurrentRuns: 1 } } },
  }),
});
const as = async (tenant: string) => ({ authorization: `Bearer ${await stack.keyOf(tenant)}` });

it('counts each request and each subscription once, then answers 429 with Retry-After', async () => {
  const key = await stack.keyOf('slow');
  const run = await createClient({ url: stack.url, apiKey: key }).runs.start({ agent: 'clerk', input: 'Hi' });
  const socket = await openSocket({ url: stack.url, key });
  await socket.subscribe(run.id);
  socket.send({ op: 'subscribe', runId: run.id });
  expect((await socket.notice('error', run.id)).error?.code).toBe('rate_limited');
  const { status, headers, body } = await stack.request('GET', '/v1/runs', undefined, await as('slow'));
  expect([status, body.error.code]).toEqual([429, 'rate_limited']);
  expect(headers.get('retry-after')).toBe(String(Math.ceil(body.error.details.retryAfterMs / 1000)));
  expect((await stack.request('GET', '/v1/runs')).status).toBe(200);
});

it('lets a client that follows a run wait out a 429', async () => {
  const run = await stack.start(['Hi']);
  const throttle = vi.spyOn(stack.service, 'throttle').mockRejectedValueOnce(new RuntreeError('rate_limited', 'Wait.'));
  expect((await collect(stack.client.runs.follow(run.id))).at(-1)?.type).toBe('run_end');
  expect(throttle).toHaveBeenCalledTimes(2);
});

it('answers 429 to a run too many', async () => {
  const body = { agent: 'clerk', input: stack.play(heldReply('a', 'b')) };
  expect((await stack.request('POST', '/v1/runs', body, await as('small'))).status).toBe(201);
  const refused = await stack.request('POST', '/v1/runs', body, await as('small'));
  expect(refused).toMatchObject({ status: 429, body: { error: { code: 'tenant_limit' } } });
});

it("answers 400 to a message that a guard blocks, and keeps the guard's reason from a chat token", async () => {
  const { id } = await stack.start([heldReply('a', 'b')], { agent: 'guarded' });
  const send = (key: string) =>
    stack.request('POST', `/v1/runs/${id}/messages`, { content: 'Rude' }, { authorization: `Bearer ${key}` });
  const blocked = (message: unknown) => ({ status: 400, body: { error: { code: 'guard_blocked', message } } });
  expect(await send(stack.key)).toMatchObject(blocked(expect.stringContaining('why')));
  const { token } = await stack.client.tokens.create({ runId: id, scopes: ['run'] });
  expect(await send(token)).toMatchObject(blocked(expect.not.stringContaining('why')));
});

it('gives metrics that name no tenant', async () => {
  await stack.client.runs.result((await stack.start(['Hi'])).id);
  const text = await (await fetch(`${stack.url}/metrics`, { headers: await as('monitoring') })).text();
  expect(text).toMatch(/^runtree_\w+{.*clerk.*} [1-9]/m);
  expect(text).not.toContain('acme');
});

it('passes a valid traceparent on, and ignores any other', async () => {
  const valid = `00-${'a'.repeat(32)}-${'b'.repeat(16)}-01`;
  const spy = vi.spyOn(stack.service, 'as');
  for (const traceparent of [valid, valid.replaceAll('a', '0'), `${valid}-more`, 'nonsense']) {
    const reply = await stack.request('POST', '/v1/runs', { agent: 'clerk', input: 'Hi' }, { traceparent });
    expect(reply.status).toBe(201);
    expect(spy.mock.lastCall?.[0].traceparent).toBe(traceparent === valid ? valid : undefined);
  }
});
