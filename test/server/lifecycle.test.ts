import { once } from 'node:events';
import { connect } from 'node:net';
import { expect, it, vi } from 'vitest';
import { heldReply } from './shop.js';
import { openSocket } from './socket.js';
import { useStack } from './stack.js';

const stack = useStack();

it('says that its port is busy', async () => {
  const port = Number(new URL(stack.url).port);
  const expected = { message: expect.stringContaining(`Port ${port}`), cause: { code: 'EADDRINUSE' } };
  await expect(stack.serve({ port })).rejects.toMatchObject(expected);
});

it('names the part that keeps it from being ready', async () => {
  vi.spyOn(stack.service, 'health').mockResolvedValueOnce({ store: true, engine: false, redis: null });
  const error = { code: 'unavailable', message: expect.stringContaining('engine'), details: { engine: false } };
  expect(await stack.request('GET', '/readyz')).toMatchObject({ status: 503, body: { error } });
});

it('is ready without Redis, and says that it is down', async () => {
  vi.spyOn(stack.service, 'health').mockResolvedValueOnce({ store: true, engine: true, redis: false });
  const body = { status: 'ready', redis: false, warning: expect.stringContaining('Redis') };
  expect(await stack.request('GET', '/readyz')).toMatchObject({ status: 200, body });
  expect((await stack.request('GET', '/readyz')).body).not.toHaveProperty('warning');
});

it('on closing finishes requests, ends streams, says 1001, and waits for no idle connection', async () => {
  const { url, close } = await stack.serve({ timeouts: { drain: 600_000 } });
  const run = await stack.start([heldReply('a', 'b')]);
  const socket = await openSocket({ url, key: stack.key });
  await socket.subscribe(run.id);
  const headers = { authorization: `Bearer ${stack.key}`, accept: 'text/event-stream' };
  const stream = await fetch(`${url}/v1/runs/${run.id}/events`, { headers });
  const unused = connect(Number(new URL(url).port), '127.0.0.1');
  await once(unused, 'connect');
  const health = vi.spyOn(stack.service, 'health').mockClear();
  health.mockImplementationOnce(() => socket.closed.then(() => ({ store: true, engine: true, redis: null })));
  const inFlight = fetch(`${url}/readyz`);
  await expect.poll(() => health).toHaveBeenCalled();

  await close();
  expect(await socket.closed).toBe(1001);
  expect((await inFlight).status).toBe(200);
  expect(await stream.text()).toContain('run_start');
});

it('on closing gives up on a client that does not answer', async () => {
  const { url, close } = await stack.serve({ timeouts: { drain: 50 } });
  const { socket, closed } = await openSocket({ url, key: stack.key });
  socket.pause();
  await close();
  socket.resume();
  expect(await closed).toBe(1001);
});

it('drops a WebSocket that answers no pings, and keeps one that does', async () => {
  const target = { url: (await stack.serve({ timeouts: { heartbeat: 100 } })).url, key: stack.key };
  const [alive, dead] = [await openSocket(target), await openSocket(target, { autoPong: false })];
  expect(await dead.closed).toBe(1006);
  await once(alive.socket, 'ping');
  expect(alive.socket.readyState).toBe(alive.socket.OPEN);
});
