import { once } from 'node:events';
import { createServer, ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { createOpenAICompatible } from '@ai-sdk/openai-compatible';
import { Redis } from 'ioredis';
import { afterAll, expect, it, onTestFinished, vi } from 'vitest';
import { applyEvent, createClient, foldEvents, type RunEvent } from '../../client/index.js';
import { SocketLink } from '../../server/socket-link.js';
import { calls, openForTest } from '../support/harness.js';
import { describeWith, redisUrl } from '../support/services.js';
import { startTcpProxy } from '../support/tcp-proxy.js';
import { collect, heldReply, liveText, logged } from './shop.js';
import { openSocket } from './socket.js';
import { useStack } from './stack.js';

describeWith(['temporal', 'redis', 'postgres'], 'streams', () => {
  const provider = createServer();
  afterAll(() => void provider.close());
  const stack = useStack({
    real: true,
    async wireModel() {
      await once(provider.listen(0, '127.0.0.1'), 'listening');
      const baseURL = `http://127.0.0.1:${(provider.address() as AddressInfo).port}`;
      return createOpenAICompatible({ name: 'mock', baseURL })('model');
    },
  });
  const { play, start } = stack;

  const redis = new Redis(redisUrl as string, { lazyConnect: true });
  afterAll(() => redis.disconnect());
  const subscribers = async (rootId: string) => (await redis.pubsub('CHANNELS', `*${rootId}*`)).length;

  it('shows only the second answer when the provider drops the socket in mid-sentence', async () => {
    async function answer(content: string) {
      const response: ServerResponse = (await once(provider, 'request'))[1];
      response.writeHead(200, { 'content-type': 'text/event-stream', connection: 'close' });
      response.write(`data: ${JSON.stringify({ choices: [{ index: 0, delta: { content } }] })}\n\n`);
      return response;
    }
    const asked = answer('The capital is Syd');
    const run = await stack.client.runs.start({ agent: 'wired', input: 'Capital of Australia?' });
    const socket = await openSocket(stack);
    await socket.subscribe(run.id, { profile: 'chat' });
    const shown = () => foldEvents(socket.events).root?.draft?.text;
    await expect.poll(shown).toBe('The capital is Syd');

    const askedAgain = answer('Canberra.');
    (await asked).destroy();
    await expect.poll(shown).toBe('Canberra.');
    const late = stack.watch(run.id);
    await expect.poll(() => liveText(late.events)).toBe('Canberra.');
    const finish = { choices: [{ index: 0, delta: {}, finish_reason: 'stop' }] };
    (await askedAgain).end(`data: ${JSON.stringify(finish)}\n\ndata: [DONE]\n\n`);

    await socket.notice('end');
    const replay = await collect(stack.client.runs.follow(run.id));
    for (const events of [socket.events, await late.done, replay]) {
      expect(foldEvents(events).root).toMatchObject({
        draft: null,
        turns: [{ text: 'Canberra.' }],
        output: 'Canberra.',
      });
    }
    expect(JSON.stringify(replay)).not.toContain('Syd');
  });

  it('folds to the same tree for a client that reconnects at any position', async () => {
    const [inChild, last] = [heldReply('Chi', 'ld', '.'), heldReply('Ro', 'ot', '.')];
    const child = play({ chunks: ['Wrong'], error: { status: 500 } }, calls(['kit_echo', { value: 1 }]), inChild);
    const run = await start([{ reasoning: 'Hm', ...calls(['clerk', { message: child }]) }, last]);
    const unbroken = stack.watch(run.id);

    /** Reconnects at each position so far, and compares the trees once both have got as far. */
    async function reconnectEverywhere() {
      const whole = [...unbroken.events];
      const checks = Array.from({ length: whole.length + 1 }, async (_, position) => {
        const tree = foldEvents(whole.slice(0, position));
        const socket = await openSocket(stack);
        await socket.subscribe(run.id, { after: tree.seq });
        const caughtUp = () => {
          for (const event of socket.events.splice(0)) applyEvent(tree, event);
          return tree;
        };
        await expect.poll(caughtUp).toEqual(foldEvents(whole));
        socket.socket.close();
      });
      await Promise.all(checks);
    }

    for (const [reply, text] of [
      [inChild, 'Chi'],
      [inChild, 'Child'],
      [last, 'Ro'],
      [last, 'Root'],
    ] as const) {
      await expect.poll(() => liveText(unbroken.events).endsWith(text)).toBe(true);
      await reconnectEverywhere();
      reply.proceed();
    }
    expect(foldEvents(await unbroken.done).root).toMatchObject({ output: 'Root.', children: [{ output: 'Child.' }] });
    await reconnectEverywhere();
  });

  it('fills in from the store a cursor that is older than anything in Redis', async () => {
    const reply = heldReply('Almost', ' done');
    const run = await start([calls(['kit_echo', { value: 1 }]), calls(['kit_echo', { value: 2 }]), reply]);
    const keys = () => redis.keys(`*${run.id}*`);
    await expect.poll(async () => (await keys()).length).toBeGreaterThan(0);
    await redis.del(await keys());

    const socket = await openSocket(stack);
    await socket.subscribe(run.id, { after: 1 });
    await expect.poll(() => foldEvents(socket.events).seq).toBe((await stack.client.runs.events(run.id)).next);
    reply.proceed();
    await socket.notice('end');
    expect(logged(socket.events)).toEqual((await stack.client.runs.events(run.id, { after: 1 })).events);
    expect(liveText(socket.events)).toMatch(/^(Almost done)?$/);
  });

  it('replaces a stalled connection to Redis, and delivers logged events meanwhile', async () => {
    const proxy = await startTcpProxy(redisUrl as string);
    onTestFinished(proxy.close);
    const service = await openForTest(stack.config, { ...stack.env, REDIS_URL: proxy.url }, { worker: false });
    const [first, second] = [heldReply('One', '.'), heldReply('Two', ' three', '.')];
    const run = await start([{ ...first, ...calls(['kit_echo', { value: 1 }]) }, second]);
    const socket = await openSocket({ url: (await stack.serve({}, service)).url, key: stack.key });
    await socket.subscribe(run.id);
    const root = () => foldEvents(socket.events).root;
    await expect.poll(() => root()?.draft?.text).toBe('One');

    proxy.stall();
    first.proceed();
    await expect.poll(() => root()?.calls[0]?.status).toBe('completed');
    expect(root()?.draft).toBeNull();

    // The connections that it has made so far never come back.
    proxy.stallExisting();
    proxy.heal();
    await expect.poll(() => root()?.draft?.text).toBe('Two');
    second.proceed();
    await expect.poll(() => root()?.draft?.text).toBe('Two three');
    second.proceed();
    await socket.notice('end');
    expect(logged(socket.events)).toEqual((await stack.client.runs.events(run.id)).events);
  });

  it('serves 200 viewers of a finished run, and one of two that stays on a live one', async () => {
    const reply = heldReply('One', ' two', ' three');
    const run = await start([reply]);
    const [staying, leaving] = [await openSocket(stack), await openSocket(stack)];
    for (const socket of [leaving, staying]) await socket.subscribe(run.id);
    await expect.poll(() => liveText(leaving.events)).toBe('One');
    await expect.poll(() => subscribers(run.id)).toBe(1);
    leaving.socket.terminate();
    await leaving.closed;
    reply.proceed();
    await expect.poll(() => liveText(staying.events)).toBe('One two');
    reply.proceed();
    await staying.notice('end');

    const viewers = Array.from({ length: 200 }, async () => {
      const socket = await openSocket(stack);
      await socket.subscribe(run.id);
      await socket.notice('end');
      return socket.events;
    });
    for (const events of await Promise.all(viewers)) expect(events).toEqual(logged(staying.events));
    await expect.poll(() => subscribers(run.id)).toBe(0);
  });

  it.each(['WebSocket', 'SSE'])('lets go of a live tree when its last %s viewer vanishes', async (transport) => {
    const run = await start([heldReply('a', 'b')]);
    const viewer = transport === 'SSE' ? stack.watch(run.id) : await openSocket(stack);
    if ('subscribe' in viewer) await viewer.subscribe(run.id);
    await expect.poll(() => subscribers(run.id)).toBe(1);
    if ('subscribe' in viewer) viewer.socket.terminate();
    else viewer.stop();
    await expect.poll(() => subscribers(run.id)).toBe(0);
    await stack.client.runs.cancel(run.id);
  });

  it('closes with 1013 a client that stops reading 50 MB, while others read on', async () => {
    const target = { url: (await stack.serve({ timeouts: { stall: 1_500 } })).url, key: stack.key };
    const closing = vi.spyOn(SocketLink.prototype, 'close');
    // Calls of a tool that does not exist fill the log without an activity each.
    const fill = calls(...Array.from({ length: 40 }, () => ['missing', { text: 'x'.repeat(63_000) }]));
    const children = Array.from({ length: 20 }, () => ({ name: 'clerk', args: { message: play(fill) } }));
    const opening = heldReply('Here', ' we go');
    const run = await start([{ ...opening, toolCalls: children }]);
    const [stuck, healthy] = [await openSocket(target), await openSocket(target)];
    for (const socket of [stuck, healthy]) await socket.subscribe(run.id);
    stuck.socket.pause();
    opening.proceed();
    await healthy.notice('end');
    const seqs = (events: RunEvent[]) => logged(events).map(({ seq }) => seq);
    expect(JSON.stringify(healthy.events).length).toBeGreaterThan(50_000_000);

    await expect.poll(() => closing.mock.calls.filter(([code]) => code === 1013)).toHaveLength(1);
    stuck.socket.resume();
    expect(await stuck.closed).toBe(1013);
    // What it gets now is all that was ever buffered for it, the kernel's share included.
    expect(JSON.stringify(stuck.events).length).toBeLessThan(16_000_000);
    const resumed = await openSocket(target);
    await resumed.subscribe(run.id, { after: foldEvents(stuck.events).seq });
    await resumed.notice('end');
    expect(seqs([...stuck.events, ...resumed.events])).toEqual(seqs(healthy.events));
    expect(seqs(healthy.events)).toEqual(seqs(healthy.events).map((_, index) => index + 1));

    // An SSE reader that stops is dropped too, and the client resumes by itself.
    const dropping = vi.spyOn(ServerResponse.prototype, 'destroy');
    const followed: RunEvent[] = [];
    for await (const event of createClient({ url: target.url, apiKey: stack.key }).runs.follow(run.id)) {
      if (followed.push(event) === 1) await expect.poll(() => dropping).toHaveBeenCalled();
    }
    expect(seqs(followed)).toEqual(seqs(healthy.events));
  });
});
