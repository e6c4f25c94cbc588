import { beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { createClient, isBlobRef, type LoggedEvent, type RunEvent, type TokenRequest } from '../../client/index.js';
import { calls } from '../support/harness.js';
import { describeWith } from '../support/services.js';
import { collect, heldReply, liveText, logged } from './shop.js';
import { openSocket } from './socket.js';
import { useStack } from './stack.js';

const notFound = { code: 'not_found' };
const forbidden = { code: 'forbidden' };
const blobsIn = (events: LoggedEvent[]) =>
  events.flatMap(({ data }) => Object.values(data).flatMap((field) => (isBlobRef(field) ? field.$blob : [])));

function suite(postgres: boolean) {
  const stack = useStack({ postgres });
  const { start, play } = stack;
  const mint = async (request: TokenRequest) => (await stack.client.tokens.create(request)).token;
  const holder = async (request: TokenRequest) => createClient({ url: stack.url, apiKey: await mint(request) });
  let root: string;
  let child: string;

  beforeAll(async () => {
    const inner = play(calls(['kit_fill', { size: 70_001 }]), 'child-text');
    const replies = [
      {
        ...calls(['kit_fill', { size: 70_000 }], ['clerk', { message: `child-input ${inner}` }]),
        reasoning: 'thought',
      },
      'root-text',
    ];
    root = (await stack.client.runs.result((await start(replies, { sessionId: 's', labels: { l: 'label' } })).id)).id;
    child = String((await stack.client.runs.tree(root)).children[0]?.id);
  });

  /** All that the token's holder can read about the tree, asking for `debug` wherever it can. */
  async function everything(request: TokenRequest) {
    const key = await mint(request);
    const { runs, sessions } = createClient({ url: stack.url, apiKey: key });
    const socket = await openSocket({ url: stack.url });
    socket.send({ op: 'auth', token: key });
    const seen: unknown[] = [socket.events];
    for (const id of [root, child]) {
      const debug = { profile: 'debug' } as const;
      await socket.subscribe(id, debug);
      await socket.notice('end', id);
      seen.push(await runs.get(id), await runs.tree(id), await runs.events(id, debug));
      seen.push(await collect(runs.follow(id, debug)));
    }
    if (request.sessionId) seen.push(await runs.list(), await sessions.transcript('s'));
    const text = JSON.stringify(seen);
    return ['root-text', 'child-text', '"thought"', '"label"'].filter((marker) => text.includes(marker));
  }

  it.each([
    ['debug', ['root-text', 'child-text', '"thought"', '"label"']],
    ['chat', ['root-text']],
    ['metrics', []],
  ] as const)('holds the profile %s on every route, also for a descendant asked for by id', async (profile, shown) => {
    expect(await everything({ runId: root, profile })).toEqual(shown);
    expect(await everything({ sessionId: 's', profile })).toEqual(shown);
  });

  it('shows no live text of a descendant that is followed by its id', async () => {
    const reply = heldReply('early ', 'late ', 'last');
    const { id } = await start([calls(['clerk', { message: play(reply) }]), 'done']);
    await expect.poll(async () => (await stack.client.runs.tree(id)).children).toHaveLength(1);
    const runId = String((await stack.client.runs.tree(id)).children[0]?.id);
    const keys = [await mint({ runId: id, profile: 'debug' }), await mint({ runId: id, profile: 'chat' })];
    const [debug, chat] = await Promise.all(keys.map((key) => openSocket({ url: stack.url, key })));
    for (const socket of [debug, chat]) await socket.subscribe(runId);
    await expect.poll(() => liveText(debug.events)).toBe('early ');
    await expect.poll(() => chat.events.length).toBe(logged(debug.events).length);
    reply.proceed();
    await expect.poll(() => liveText(debug.events)).toBe('early late ');
    reply.proceed();
    await chat.notice('end', runId);
    expect(liveText(chat.events)).toBe('');
  });

  it("hides a failed run's error text", async () => {
    const { id } = await start([{ error: { status: 400, message: 'provider-text' } }]);
    expect((await stack.client.runs.result(id)).error?.message).toContain('provider-text');
    const { error } = await (await holder({ runId: id })).runs.get(id);
    expect(error).toEqual({ code: 'model_rejected', message: expect.not.stringContaining('provider-text') });
  });

  it("for a child shows that child's text, and nothing above it", async () => {
    const { runs, sessions } = await holder({ runId: child });
    expect((await runs.get(child)).output).toBe('child-text');
    await expect(runs.get(root)).rejects.toMatchObject(notFound);
    await expect(collect(runs.follow(root))).rejects.toMatchObject(notFound);
    await expect(sessions.transcript('s')).rejects.toMatchObject(notFound);
    await expect(runs.list()).rejects.toMatchObject(forbidden);
  });

  it('gives a blob only if an event that it is shown refers to it', async () => {
    const blobs = blobsIn((await stack.client.runs.events(root)).events);
    const readable = async (request: TokenRequest) => {
      const client = await holder(request);
      const values = await Promise.all(blobs.map((id) => client.blobs.get(id).catch(() => '')));
      return values.flatMap((value) => String(value).length || []).sort();
    };
    expect(await readable({ runId: root, profile: 'debug' })).toEqual([70_000, 70_001]);
    expect(await readable({ sessionId: 's' })).toEqual([70_000]);
    expect(await readable({ runId: child, profile: 'debug' })).toEqual([70_001]);
    expect(await readable({ runId: root, profile: 'metrics' })).toEqual([]);

    const quoting = await start([calls(['kit_echo', { value: { $blob: blobs[0] } }]), 'Done']);
    await stack.client.runs.result(quoting.id);
    expect(await readable({ runId: quoting.id, profile: 'debug' })).toEqual([]);
  });

  it('with `run` and `approve` drives its own session, with its own agent', async () => {
    const { runs, awaits } = await holder({
      sessionId: 'new',
      agent: 'clerk',
      labels: { user: 'u1' },
      scopes: ['run', 'approve'],
    });
    expect(await awaits.list()).toEqual({ awaits: [], next: null });
    const request = { agent: 'clerk', input: play(calls(['kit_refund', { amount: 7 }]), 'Refunded') };
    for (const other of [
      { agent: 'wired' },
      { sessionId: 's' },
      { labels: { user: 'root' } },
      { policy: { maxTurns: 1 } },
    ]) {
      await expect(runs.start({ ...request, ...other })).rejects.toMatchObject(forbidden);
    }
    const options = { idempotencyKey: 'once' };
    await stack.client.runs.start({ agent: 'clerk', input: 'Hi' }, options);
    const run = await runs.start(request, options);
    expect(await runs.start(request, options)).toMatchObject({ id: run.id, sessionId: 'new' });
    expect((await stack.client.runs.get(run.id)).labels).toEqual({ user: 'u1' });

    await expect.poll(async () => (await awaits.list()).awaits).toMatchObject([{ args: { amount: 7 } }]);
    const watcher = await holder({ runId: run.id, profile: 'metrics' });
    const [open] = (await watcher.awaits.list()).awaits;
    expect(open?.args).toBeNull();
    await expect(watcher.awaits.answer(String(open?.id), { approved: true })).rejects.toMatchObject(forbidden);
    await expect(watcher.runs.cancel(run.id)).rejects.toMatchObject(forbidden);
    await awaits.answer(String(open?.id), { approved: true });
    expect((await runs.result(run.id)).output).toBe('Refunded');
  });

  it("steers neither a descendant nor another agent's run", async () => {
    const { id } = await start([calls(['clerk', { message: play(calls(['kit_refund', { amount: 1 }])) }])], {
      sessionId: 'mixed',
    });
    await expect.poll(async () => (await stack.client.awaits.list({ runId: id })).awaits).toHaveLength(1);
    const childId = String((await stack.client.runs.tree(id)).children[0]?.id);
    const [ofRun, ofOther] = [
      await holder({ runId: id, scopes: ['run'] }),
      await holder({ sessionId: 'mixed', agent: 'wired', scopes: ['run'] }),
    ];
    for (const attempt of [
      () => ofRun.runs.send(childId, { content: 'Hi' }),
      () => ofRun.runs.cancel(childId),
      () => ofOther.runs.pause(id),
      () => ofOther.runs.start({ agent: 'wired', input: 'Hi', onBusy: 'steer' }),
    ]) {
      await expect(attempt()).rejects.toMatchObject(forbidden);
    }
    expect((await ofRun.runs.cancel(id)).status).toBe('canceled');
  });

  it('has no more than the key that makes it, and refuses a request that makes no sense', async () => {
    const { tokens } = createClient({ url: stack.url, apiKey: await stack.keyOf('acme', ['run']) });
    expect((await tokens.create({ runId: root, scopes: ['run'] })).scopes).toEqual(['read', 'run']);
    await expect(tokens.create({ runId: root, scopes: ['approve'] })).rejects.toMatchObject(forbidden);
    await expect(tokens.create({ sessionId: 's', agent: 'nobody' })).rejects.toMatchObject(notFound);
    for (const [request, path] of [
      [{}, 'runId'],
      [{ runId: root, sessionId: 's' }, 'runId'],
      [{ runId: root, agent: 'clerk' }, 'agent'],
      [{ runId: root, expiresIn: '25h' }, 'expiresIn'],
      [{ runId: root, scopes: ['admin'] }, 'scopes[0]'],
    ] as [TokenRequest, string][]) {
      await expect(tokens.create(request)).rejects.toMatchObject({ code: 'invalid_request', details: [{ path }] });
    }
  });

  it('ends its streams when it expires, and a client that can get another goes on', async () => {
    const reply = heldReply('a', 'b');
    const { id } = await start([reply]);
    // The date stands still until all have connected, so that none comes too late for the token.
    vi.setSystemTime(Date.now());
    onTestFinished(() => void vi.useRealTimers());
    const key = await mint({ runId: id, expiresIn: '1s' });
    const socket = await openSocket({ url: stack.url, key });
    const keys = [key];
    const renewing = createClient({ url: stack.url, apiKey: () => keys.shift() ?? mint({ runId: id }) });
    const seen: RunEvent[][] = [[], []];
    const renewed = collect(renewing.runs.follow(id), seen[0]);
    const stranded = collect(createClient({ url: stack.url, apiKey: key }).runs.follow(id), seen[1]);
    await expect.poll(() => seen.map(liveText)).toEqual(['a', 'a']);
    vi.useRealTimers();

    await expect(stranded).rejects.toMatchObject({ code: 'unauthorized' });
    expect(await socket.closed).toBe(1008);
    expect(socket.notices).toMatchObject([{ error: { message: expect.stringContaining('expired') } }]);
    reply.proceed();
    expect(logged(await renewed)).toEqual((await stack.client.runs.events(id, { profile: 'chat' })).events);
  });
}

describe('a token, on SQLite,', () => suite(false));
describeWith(['postgres'], 'a token, on PostgreSQL,', () => suite(true));
