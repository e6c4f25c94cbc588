import { agent, tool, toolset } from 'runtree/dsl';
import { scriptedModel } from 'runtree/testing';
import { expect, it } from 'vitest';
import { calls, describeEngines, gate, userTexts } from '../support/harness.js';

const t = toolset('t', { tools: { big: tool({ description: 'Gives much' }) } });
const child = agent('child', { description: 'Helps', instructions: 'Help.' });
const design = [agent('a', { instructions: 'A.', uses: [t, child] }), agent('b', { instructions: 'B.' })];
const said = ({ messages }) => messages.slice(1).flatMap(({ content }) => content.flatMap((part) => part.text ?? []));

/** Answers `re <message>`, and holds the message `slow` at the gate. */
async function setUp(open) {
  const held = gate();
  const model = scriptedModel(async (request) => {
    const last = userTexts(request).at(-1);
    if (last === 'slow') await held.pass();
    if (last === 'delegate' && request.messages.at(-1).role === 'user')
      return calls(['child', { message: 'sub' }], 't_big');
    return `re ${last}`;
  });
  const runtime = await open({ design, models: { default: model }, tools: { t: { big: () => 'x'.repeat(70_000) } } });
  const start = (input, request) => runtime.runs.start({ agent: 'a', input, sessionId: 's', ...request });
  return { runtime, model, held, start };
}

describeEngines('sessions', (open) => {
  it('shares one transcript between agents, and keeps children and other sessions out of it', async () => {
    const { runtime, model } = await setUp(open);
    const first = await runtime.run('a', 'delegate', { sessionId: 's' });
    await runtime.run('a', 'elsewhere', { sessionId: 'other' });
    await runtime.run('b', 'second', { sessionId: 's' });
    expect(said(model.requests[1])).toEqual(['sub']);
    expect((await runtime.runs.tree(first.id)).children[0].sessionId).toBe('s');
    expect(said(model.requests.at(-1))).toEqual(['delegate', 're delegate', 'second']);

    const page = await runtime.sessions.transcript('s', { limit: 2 });
    const rest = await runtime.sessions.transcript('s', { cursor: page.next });
    expect(page.events.map(({ type }) => type)).toEqual([
      'run_start',
      'assistant_turn',
      'tool_start',
      'tool_start',
      'tool_end',
      'tool_end',
      'assistant_turn',
    ]);
    expect(rest).toMatchObject({
      events: [{ agent: 'b', type: 'run_start' }, { data: { text: 're second' } }],
      next: null,
    });
    expect((await runtime.sessions.list()).sessions).toMatchObject([{ id: 'other' }, { id: 's', activeRunId: null }]);
  });

  it('queues runs in order, skips a canceled one, and delivers a message sent to a queued one', async () => {
    const { runtime, model, held, start } = await setUp(open);
    await start('slow');
    const [second, dropped, third] = [await start('two'), await start('dropped'), await start('three')];
    expect(second.status).toBe('queued');
    await runtime.runs.cancel(dropped.id);
    await runtime.runs.send(third.id, { content: 'four' });
    held.open();
    await runtime.finish(third.id);
    expect(said(model.requests.at(-1))).toEqual(['slow', 're slow', 'two', 're two', 'three', 'four']);
    expect(model.requests).toHaveLength(3);
  });

  it('rejects when asked to, and records nothing', async () => {
    const { runtime, start } = await setUp(open);
    const active = await start('slow');
    await expect(start('two', { onBusy: 'reject' })).rejects.toMatchObject({
      code: 'session_busy',
      details: { activeRunId: active.id },
    });
    expect((await runtime.runs.list()).runs).toHaveLength(1);
  });

  it('interrupts the active run, and goes before the queue', async () => {
    const { runtime, model, held, start } = await setUp(open);
    const active = await start('slow');
    await held.reached;
    const queued = await start('queued');
    await start('urgent', { onBusy: 'interrupt' });
    expect((await runtime.finish(active.id)).status).toBe('canceled');
    await runtime.finish(queued.id);
    expect(said(model.requests.at(-1))).toEqual(['slow', 'urgent', 're urgent', 'queued']);
  });

  it('steers the active run, once for one idempotency key, and starts a run when there is none', async () => {
    const { runtime, model, held } = await setUp(open);
    const api = runtime.as({ tenant: 'default' });
    const steer = (input) =>
      api.submit({ agent: 'a', input, sessionId: 's', onBusy: 'steer' }, { idempotencyKey: input });
    const first = await steer('slow');
    await held.reached;
    const steered = await Promise.all([steer('more'), steer('more')]);
    expect([first, ...steered].map(({ created, run }) => [created, run.id])).toEqual(
      [true, false, false].map((created) => [created, first.run.id]),
    );
    held.open();
    await runtime.finish(first.run.id);
    expect(said(model.requests.at(-1))).toEqual(['slow', 're slow', 'more']);
  });

  it('erases an idle session with its trees and blobs, and nothing else', async () => {
    const { runtime, model, held, start } = await setUp(open);
    const run = await runtime.run('a', 'delegate', { sessionId: 's' });
    const kept = await runtime.run('a', 'kept', { sessionId: 'other' });
    const blob = run.of('tool_end').find(({ tool }) => tool === 't.big').result.$blob;
    const childId = (await runtime.runs.tree(run.id)).children[0].id;
    const active = await start('slow');
    await expect(runtime.sessions.erase('s')).rejects.toMatchObject({ code: 'session_busy' });
    held.open();
    await runtime.finish(active.id);

    await runtime.sessions.erase('s');
    const reads = [
      runtime.runs.get(run.id),
      runtime.runs.get(childId),
      runtime.blobs.get(blob),
      runtime.sessions.get('s'),
      runtime.sessions.erase('s'),
    ];
    expect((await Promise.allSettled(reads)).map(({ reason }) => reason?.code)).toEqual(Array(5).fill('not_found'));
    expect((await runtime.runs.list()).runs.map(({ id }) => id)).toEqual([kept.id]);
    await runtime.run('a', 'anew', { sessionId: 's' });
    expect(said(model.requests.at(-1))).toEqual(['anew']);
  });
});
