import { describe, expect, it } from 'vitest';
import { brief } from './event-script.js';
import { streamRig } from './rig.js';

describe('many viewers', () => {
  it('share one subscription, the reads of the store and the event objects', async () => {
    const r = streamRig();
    r.start('root');
    const viewers = Array.from({ length: 1_000 }, () => r.watch({ profile: 'chat' }));
    await viewers[999]?.sees(1);
    expect(r.state.subscriptions).toBe(1);
    r.end('root');
    for (const viewer of viewers) expect(await viewer.done).toEqual([1, 2]);
    expect(new Set(viewers.map(({ events }) => events[1])).size).toBe(1);
    expect(r.state.reads + r.state.polls).toBeLessThan(20);
    expect(r.state.subscriptions).toBe(0);
  });

  it('are not held up by one that stops pulling, which then reads the store', async () => {
    const r = streamRig();
    r.publish(r.start('root'), r.say('root', 1, 0, 'ab'));
    const stopped = r.follow()[Symbol.asyncIterator]();
    const pull = async () => brief((await stopped.next()).value);
    expect([await pull(), await pull()]).toEqual([1, 'ab']);
    const healthy = r.watch();
    await healthy.sees(1, 'ab');
    r.publish(r.say('root', 1, 2, 'c'), r.say('root', 1, 3, 'd'));
    for (let count = 0; count < 100; count++) {
      r.publish(r.start(`child${count}`, 'root', 'x'.repeat(60_000)));
      await expect.poll(() => healthy.events.at(-1)?.seq, { interval: 1 }).toBe(count + 2);
    }

    const readsBefore = r.state.reads;
    for (let seq = 2; seq <= 101; seq++) expect(await pull()).toBe(seq);
    expect(await pull()).toBe('cd');
    expect(r.state.reads).toBeGreaterThan(readsBefore);
  });
});

describe('leaving', () => {
  it.each(['return', 'signal'])('by %s ends a waiting pull and frees the subscription at once', async (way) => {
    const r = streamRig();
    r.start('root');
    const controller = new AbortController();
    const iterator = r.follow({ after: 1, signal: controller.signal })[Symbol.asyncIterator]();
    const waiting = iterator.next();
    await r.listening();
    if (way === 'return') void iterator.return?.();
    else controller.abort();
    expect(r.state.subscriptions).toBe(0);
    expect(await waiting).toEqual({ done: true, value: undefined });
  });

  it('works while the store is down', async () => {
    const r = streamRig();
    r.state.down = true;
    expect(await r.watch({ signal: AbortSignal.timeout(10) }).done).toEqual([]);
  });

  it('is forced by close, with `unavailable`', async () => {
    const r = streamRig();
    r.start('root');
    const viewer = r.watch();
    await viewer.sees(1);
    r.streams.close();
    await expect(viewer.done).rejects.toMatchObject({ code: 'unavailable' });
    await expect(r.watch().done).rejects.toMatchObject({ code: 'unavailable' });
    expect(r.state.subscriptions).toBe(0);
  });

  it('is forced when the tree is erased, with `not_found`', async () => {
    const r = streamRig();
    r.start('root');
    const viewer = r.watch();
    await viewer.sees(1);
    r.logged.length = 0;
    await expect(viewer.done).rejects.toMatchObject({ code: 'not_found' });
  });
});

describe('an outage', () => {
  it('of the store is waited out by a viewer, and fails a page', async () => {
    const r = streamRig();
    r.start('root');
    const viewer = r.watch();
    await viewer.sees(1);
    r.state.down = true;
    r.end('root');
    const polls = r.state.polls;
    await expect.poll(() => r.state.polls).toBeGreaterThan(polls + 1);
    const page = r.streams.page({ id: 'root', rootId: 'root' }, { after: 0, limit: 1, profile: 'debug' });
    await expect(page).rejects.toThrow('down');
    r.state.down = false;
    expect(await viewer.done).toEqual([1, 2]);
  });

  it('of a bus that never answers does not hold up the log', async () => {
    const r = streamRig(() => ({ subscribe: () => ({ ready: new Promise(() => {}), close() {} }) }));
    r.start('root');
    const viewer = r.watch();
    await viewer.sees(1);
    r.end('root');
    expect(await viewer.done).toEqual([1, 2]);
  });
});

describe('a page', () => {
  it('fills up with what its viewer gets, and has no more after the end of its run', async () => {
    const r = streamRig();
    r.start('root');
    r.start('child', 'root');
    for (let count = 0; count < 100; count++) r.spend('root', 1, 0);
    r.spend('child', 1, 0);
    r.end('child');
    r.end('root');
    const page = async (after: number) => {
      const read = await r.streams.page({ id: 'child', rootId: 'root' }, { after, limit: 2, profile: 'debug' });
      return { ...read, events: read.events.map(brief) };
    };
    expect(await page(0)).toEqual({ events: [2, 103], next: 103, more: true });
    expect(await page(103)).toEqual({ events: [104], next: 104, more: false });
    expect(await page(500)).toEqual({ events: [], next: 500, more: false });
  });
});
