import { setImmediate } from 'node:timers/promises';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import type { RunEvent } from '../../../contracts/events.js';
import { applyEvent, foldEvents } from '../../../contracts/fold.js';
import { isDelta } from '../../../contracts/fold-drafts.js';
import { streamRig } from './rig.js';

describe('a viewer', () => {
  it('gets the log after its cursor, then the text so far, then live events', async () => {
    const r = streamRig();
    r.publish(r.start('root'), r.turn('root', 1), r.think('root', 2, 0, 'hm'));
    r.publish(r.say('root', 2, 0, 'a'), r.say('root', 2, 1, 'b'));
    await r.watch().sees(1, 2, 'hm', 'a', 'b');
    const late = r.watch({ after: 1 });
    await late.sees(2, 'hm', 'ab');
    r.publish(r.say('root', 2, 2, 'c'), r.turn('root', 2, 'abc'), r.end('root'));
    expect(await late.done).toEqual([2, 'hm', 'ab', 'c', 3, 4]);
  });

  it('gets events that were published out of order, twice or never, once and in order', async () => {
    const r = streamRig();
    r.start('root');
    const viewer = r.watch();
    await viewer.sees(1);
    const [second, third] = [r.turn('root', 1), r.turn('root', 2)];
    r.publish(third, second, third, second);
    r.end('root');
    expect(await viewer.done).toEqual([1, 2, 3, 4]);
  });

  it('gets a live event only after the logged ones that it overtook', async () => {
    const r = streamRig();
    r.start('root');
    const viewer = r.watch();
    await r.listening();
    r.turn('root', 1);
    r.call('root', 'c');
    r.publish(r.progress('root', 'c', 1));
    await viewer.sees(1, 2, 3, 'progress 1');
    r.result('root', 'c');
    r.publish(r.say('root', 2, 0, 'next'));
    await viewer.sees(1, 2, 3, 'progress 1', 4, 'next');
    r.publish(r.progress('root', 'c', 2), r.end('root'));
    expect(await viewer.done).not.toContain('progress 2');
  });

  it('gets no text that the bus kept of a step committed long before its cursor', async () => {
    const r = streamRig();
    r.start('root');
    r.start('stale', 'root');
    r.start('slow', 'root');
    r.publish(r.say('stale', 1, 0, 'stale'), r.say('slow', 1, 0, 'fresh'));
    r.turn('stale', 1);
    for (let count = 0; count < 300; count++) r.spend('root', 1, 0);
    const viewer = r.watch({ after: r.logged.length });
    await viewer.sees('fresh');
    r.publish(r.end('root'));
    expect(await viewer.done).toEqual(['fresh', r.logged.length]);
  });

  it('gets a lost delta from what the bus kept', async () => {
    const r = streamRig((bus) => ({
      subscribe: (rootId, listener) =>
        bus.subscribe(rootId, (events) => listener(events.filter((e) => !isDelta(e) || e.data.text !== 'b'))),
    }));
    r.start('root');
    const viewer = r.watch();
    await r.listening();
    for (const [offset, text] of ['a', 'b', 'c'].entries()) r.publish(r.say('root', 1, offset, text));
    await viewer.sees(1, 'a', 'b', 'c');
  });

  it('of a child gets its subtree alone, up to its end', async () => {
    const r = streamRig();
    r.start('root');
    r.start('child', 'root');
    r.start('early', 'child');
    const viewer = r.watch({ id: 'child', after: 3 });
    await r.listening();
    r.publish(r.start('sibling', 'root'), r.say('sibling', 1, 0, 'no'), r.start('late', 'early'));
    r.publish(r.end('late'), r.end('early'), r.end('child'), r.end('sibling'));
    expect(await viewer.done).toEqual([5, 6, 7, 8]);
    expect(await r.watch({ id: 'child' }).done).toEqual([2, 3, 5, 6, 7, 8]);
  });

  it('with a cursor ahead of the log waits for it, or for the end', async () => {
    const r = streamRig();
    r.publish(r.start('root'), r.say('root', 1, 0, 'old'));
    const [near, far] = [r.watch({ after: 2 }), r.watch({ after: 1_000 })];
    await r.listening();
    r.publish(r.turn('root', 1), r.say('root', 2, 0, 'new'));
    await near.sees('new');
    r.publish(r.end('root'));
    expect(await far.done).toEqual([]);
    expect(await r.watch({ after: 3 }).done).toEqual([]);
  });
});

/** Two children that each stream, fail, stream again and call a tool, for two turns. Yields each event once written. */
function* twoChildren(r: ReturnType<typeof streamRig>): Generator<RunEvent> {
  for (const run of ['a', 'b']) yield r.start(run, 'root');
  for (const step of [1, 2]) {
    for (const attempt of [1, 2]) {
      for (const offset of [0, 1, 2])
        for (const run of ['a', 'b']) yield r.say(run, step, offset, `${offset}`, attempt);
      for (const run of ['a', 'b']) {
        const toolCalls = [{ callId: `${run}${step}`, tool: 'kit.tool' }];
        yield attempt === 1 ? r.fail(run, step, 1) : r.turn(run, step, '012', { toolCalls });
      }
    }
    for (const run of ['a', 'b']) {
      yield r.call(run, `${run}${step}`);
      yield r.progress(run, `${run}${step}`, 1);
      yield r.result(run, `${run}${step}`);
    }
  }
  for (const run of ['a', 'b']) yield r.end(run);
}

it('keeps every viewer right, whatever the bus delays or loses and whenever they join', async () => {
  const fate = fc.record({
    delay: fc.oneof(fc.constant(0), fc.nat(12), fc.constant(-1)),
    ticks: fc.nat(3),
    join: fc.nat(9),
  });
  let deltas = 0;
  const property = fc.asyncProperty(fc.infiniteStream(fate), async (fates) => {
    const r = streamRig();
    r.start('root');
    const viewers = [{ after: 0, ...r.watch() }];
    const late: { due: number; event: RunEvent }[] = [];
    for (const event of twoChildren(r)) {
      const { delay, ticks, join } = fates.next().value;
      const after = Math.max(0, r.logged.length - ticks);
      if (join === 0) viewers.push({ after, ...r.watch({ after }) });
      if (delay >= 0) late.push({ due: r.all.length + delay, event });
      for (const each of late) if (each.due === r.all.length) r.publish(each.event);
      for (let tick = 0; tick < ticks; tick++) await setImmediate();
    }
    r.publish(r.end('root'));

    for (const { after, done, events } of viewers) {
      await done;
      expect(events.filter(({ seq }) => seq)).toEqual(r.logged.slice(after));
      const tree = foldEvents(r.logged.slice(0, after));
      for (const event of events) {
        const run = tree.runs.get(event.runId);
        if (isDelta(event)) {
          deltas++;
          const known = run?.draft?.attempt === event.data.attempt ? run.draft.text.length : 0;
          expect(event.data).toMatchObject({ step: (run?.steps ?? Number.NaN) + 1, offset: known });
          expect(run?.calls.filter(({ endedAt }) => !endedAt)).toEqual([]);
        }
        expect(applyEvent(tree, event), JSON.stringify(event)).toBeDefined();
      }
    }
    expect(r.state.subscriptions).toBe(0);
  });
  await fc.assert(property, { seed: 20_260_101, numRuns: 100, endOnFailure: true });
  expect(deltas).toBeGreaterThan(100);
});
