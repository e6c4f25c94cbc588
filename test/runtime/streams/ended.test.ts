import { setTimeout } from 'node:timers/promises';
import { describe, expect, it, vi } from 'vitest';
import { streamRig } from './rig.js';

const root = { id: 'root', rootId: 'root' };

describe('waiting for the end of a run', () => {
  it("takes the bus's word for it, and not a child's end", async () => {
    const r = streamRig();
    r.start('root');
    // The store cannot be the source, as it never learns of these.
    const [child, own] = [r.end('child'), r.end('root')];
    r.logged.length = 1;
    const settled = vi.fn();
    const waiting = r.streams.ended(root).then(settled);
    r.publish(child);
    await setTimeout(20);
    expect(settled).not.toHaveBeenCalled();
    r.publish(own);
    await waiting;
  });

  it('finds an end that the bus lost, after an outage of the store', async () => {
    const r = streamRig();
    r.start('root');
    r.state.down = true;
    const waiting = r.streams.ended(root);
    r.end('root');
    await setTimeout(20);
    r.state.down = false;
    await waiting;
    expect([r.state.subscriptions, r.streams.viewerCount()]).toEqual([0, 0]);
  });

  it('stops with its signal, or when the runtime closes', async () => {
    const r = streamRig();
    r.start('root');
    const controller = new AbortController();
    const [left, stayed] = [r.streams.ended(root, controller.signal), r.streams.ended(root)];
    controller.abort(new Error('Enough'));
    await expect(left).rejects.toThrow('Enough');
    r.streams.close();
    await expect(stayed).rejects.toMatchObject({ code: 'unavailable' });
    expect(r.state.subscriptions).toBe(0);
  });
});
