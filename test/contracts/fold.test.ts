import { describe, expect, it } from 'vitest';
import type { RunEvent } from '../../contracts/events.js';
import { applyEvent, foldEvents } from '../../contracts/fold.js';
import { createRepeatFilter } from '../../contracts/fold-drafts.js';
import { brief, eventScript } from '../runtime/streams/event-script.js';

function started() {
  const script = eventScript();
  script.start('root');
  return { ...script, tree: () => foldEvents(script.all), draft: () => foldEvents(script.all).root?.draft };
}

describe('text in flight', () => {
  it('joins text and thoughts apart, until the turn replaces them', () => {
    const s = started();
    s.think('root', 1, 0, 'hm');
    s.say('root', 1, 0, 'Hi 😀');
    s.say('root', 1, 5, '!');
    expect(s.draft()).toEqual({ step: 1, attempt: 1, text: 'Hi 😀!', thoughts: 'hm' });
    s.turn('root', 1, 'Hi 😀!');
    s.say('root', 1, 0, 'late');
    expect(s.tree().root).toMatchObject({ draft: null, steps: 1, turns: [{ text: 'Hi 😀!' }] });
  });

  it('takes only the new part of a repeated delta, and nothing past a gap', () => {
    const s = started();
    s.say('root', 1, 0, 'abc');
    s.say('root', 1, 0, 'abcde');
    s.say('root', 1, 1, 'bc');
    s.say('root', 1, 9, 'zzz');
    expect(s.draft()?.text).toBe('abcde');
  });

  it('lets a higher attempt replace a lower, even before the failure is logged', () => {
    const s = started();
    s.say('root', 1, 0, 'first');
    s.say('root', 1, 0, 'second', 2);
    s.say('root', 1, 6, ' more of the first');
    s.fail('root', 1, 1);
    expect(s.draft()).toMatchObject({ attempt: 2, text: 'second' });
  });

  it("is voided by a model's failed attempt, and not by a tool's", () => {
    const s = started();
    s.say('root', 1, 0, 'half');
    s.fail('root', 1, 1, 'call');
    expect(s.draft()?.text).toBe('half');
    s.fail('root', 1, 1);
    s.say('root', 1, 0, 'half again');
    expect(s.draft()).toBeNull();
  });

  it('ends with its run', () => {
    const s = started();
    s.say('root', 1, 0, 'cut');
    s.end('root', { status: 'canceled' });
    s.say('root', 1, 0, 'late');
    expect(s.tree().root).toMatchObject({ draft: null, status: 'canceled' });
  });
});

describe('the tree', () => {
  function family() {
    const s = started();
    s.spend('root', 1, 0.1);
    s.call('root', 'to-child');
    s.start('child', 'root');
    s.start('grandchild', 'child');
    s.spend('child', 10, 0.2);
    s.spend('grandchild', 100, 0.4);
    return s;
  }

  it('nests children and rolls their usage up', () => {
    const s = family();
    expect(s.tree().root).toMatchObject({
      usage: { inputTokens: 1 },
      treeUsage: { inputTokens: 111, costUsd: 0.7 },
      calls: [{ childRunId: 'child' }],
      children: [{ id: 'child', treeUsage: { inputTokens: 110 }, children: [{ id: 'grandchild' }] }],
    });
    s.spend('grandchild', 1, null);
    expect(s.tree().root).toMatchObject({ usage: { costUsd: 0.1 }, treeUsage: { costUsd: null } });
  });

  it('is rooted at the followed run, for a subtree', () => {
    const { root } = foldEvents(family().all.filter(({ runId }) => runId !== 'root'));
    expect(root).toMatchObject({ id: 'child', parentId: 'root', treeUsage: { inputTokens: 110 } });
  });

  it('ignores repeated events and unknown types, and keeps the cursor', () => {
    const s = family();
    const tree = foldEvents([...s.all, ...s.all]);
    expect(tree).toEqual(s.tree());
    const future = { ...s.logged[0], type: 'from_the_future', seq: 99 } as unknown as RunEvent;
    expect(applyEvent(tree, future)).toBeUndefined();
    expect(tree).toEqual({ ...s.tree(), seq: 99 });
  });

  it('follows a call through its await, progress and result, leaving a blob as a reference', () => {
    const s = started();
    const result = { $blob: 'blob_1', size: 70_000, preview: 'x' };
    const about = { awaitId: 'a', kind: 'approval', callId: 'c' } as const;
    s.call('root', 'c');
    s.add('root', 'await_start', { ...about, tool: 'kit.tool', args: { n: 1 }, expiresAt: null });
    expect([...s.tree().awaits.values()]).toMatchObject([{ id: 'a', runId: 'root', args: { n: 1 } }]);
    expect(s.tree().calls.get('c')?.status).toBe('waiting');
    s.add('root', 'await_end', { ...about, outcome: 'answered' });
    s.progress('root', 'c', 1);
    expect(s.tree().awaits.size).toBe(0);
    expect(s.tree().calls.get('c')).toMatchObject({ status: 'running', progress: 1 });
    s.result('root', 'c', { result });
    s.progress('root', 'c', 2);
    expect(s.tree().root?.calls).toMatchObject([{ status: 'completed', progress: null, result }]);
  });
});

it('trims text that is sent again after a reconnect', () => {
  const s = started();
  s.say('root', 1, 0, 'abc');
  s.say('root', 1, 0, 'abc');
  s.say('root', 1, 0, 'abcde');
  s.say('root', 1, 0, 'new', 2);
  s.say('root', 1, 3, 'old');
  const filter = createRepeatFilter();
  expect(s.all.flatMap((event) => filter(event) ?? []).map(brief)).toEqual([1, 'abc', 'de', 'new']);
});
