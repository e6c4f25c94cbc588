import { beforeAll, describe, expect, it } from 'vitest';
import { foldEvents, type LoggedEvent } from '../../client/index.js';
import { profiles } from '../../contracts/requests.js';
import { calls } from '../support/harness.js';
import { collect, heldReply, liveText } from './shop.js';
import { openSocket } from './socket.js';
import { useStack } from './stack.js';

const stack = useStack();

function sse(id: string, query = '', headers = {}) {
  const all = { authorization: `Bearer ${stack.key}`, accept: 'text/event-stream', ...headers };
  return fetch(`${stack.url}/v1/runs/${id}/events${query}`, { headers: all });
}

describe('a finished tree', () => {
  let id: string;
  let log: LoggedEvent[];

  beforeAll(async () => {
    const child = stack.play({ error: { status: 500, message: 'provider detail' } }, 'child text');
    const first = { reasoning: 'a thought', ...calls(['clerk', { message: child }]) };
    ({ id } = await stack.client.runs.result((await stack.start([first, 'root text\n\ndata: and more'])).id));
    log = (await stack.client.runs.events(id)).events;
  });

  it.each(profiles)(
    'is the same as pages, SSE and WebSocket frames in %s, for the root and a child',
    async (profile) => {
      for (const runId of new Set(log.map((event) => event.runId))) {
        const { events } = await stack.client.runs.events(runId, { profile, after: 1 });
        expect(events.at(-1)).toMatchObject({ type: 'run_end', runId });
        expect(await collect(stack.client.runs.follow(runId, { profile, after: 1 }))).toEqual(events);
        const socket = await openSocket(stack);
        await socket.subscribe(runId, { profile, after: 1 });
        await socket.notice('end');
        expect(socket.events).toEqual(events);
      }
    },
  );

  it.each([
    ['debug', ['root text', 'child text', 'a thought', 'provider detail']],
    ['chat', ['root text']],
    ['metrics', []],
  ] as const)('shows in %s only what it should, and folds to the stored tree', async (profile, shown) => {
    const { events } = await stack.client.runs.events(id, { profile });
    const texts = ['root text', 'child text', 'a thought', 'provider detail'];
    expect(texts.filter((text) => JSON.stringify(events).includes(text))).toEqual(shown);
    const { treeUsage, children } = await stack.client.runs.tree(id);
    // Without the root's run_end, the roll-up is the fold's own.
    const expected = { treeUsage, children: children.map(({ id, status, usage }) => ({ id, status, usage })) };
    expect(foldEvents(events.slice(0, -1)).root).toMatchObject(expected);
  });

  it('is sent as SSE with ids, from Last-Event-ID rather than `after`', async () => {
    const response = await sse(id, '?after=1', { 'last-event-id': String(log.length - 2) });
    const frames = log.slice(-2).map((event) => `id: ${event.seq}\ndata: ${JSON.stringify(event)}\n\n`);
    expect(await response.text()).toBe(frames.join(''));
    expect((await sse(id, '', { 'last-event-id': String(log.length) })).status).toBe(204);
    for (const bad of ['x', '99999999999']) expect((await sse(id, '', { 'last-event-id': bad })).status).toBe(400);
  });
});

it('one socket follows several runs, and a late subscriber gets the text so far', async () => {
  const replies = [heldReply('Left ', 'done'), heldReply('Right ', 'done')];
  const runs = await Promise.all(replies.map((reply) => stack.start([reply])));
  const early = await openSocket(stack);
  for (const { id } of runs) await early.subscribe(id);
  await expect.poll(() => liveText(early.events)).toMatch(/^(Left Right|Right Left) $/);

  const late = await openSocket(stack);
  await late.subscribe(runs[0]?.id ?? '', { profile: 'chat' });
  await expect.poll(() => liveText(late.events)).toBe('Left ');
  for (const reply of replies) reply.proceed();
  for (const { id } of runs) await early.notice('end', id);
  await late.notice('end');
  expect(liveText(late.events)).toBe('Left done');
});
