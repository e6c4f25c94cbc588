import { expect, it } from 'vitest';
import { brief } from './event-script.js';
import { streamRig } from './rig.js';

it('hands live events to a waiting viewer that is clear, in order with all others', async () => {
  const r = streamRig();
  r.start('root');
  const seen = [];
  let clear = true;
  const shortcut = { isClear: () => clear, send: (event) => seen.push(`direct ${brief(event)}`) };
  const done = (async () => {
    const options = { after: 0, profile: 'chat', shortcut } as const;
    for await (const event of r.streams.follow({ id: 'root', rootId: 'root' }, options)) seen.push(brief(event));
  })();
  await r.listening();
  await expect.poll(() => seen).toEqual([1]);

  r.publish(r.say('root', 1, 0, 'a'), r.think('root', 1, 0, 'hidden'), r.spend('root', 1, 0), r.say('root', 1, 1, 'b'));
  await expect.poll(() => seen).toEqual([1, 'direct a', 2, 'b']);
  clear = false;
  r.publish(r.say('root', 1, 2, 'c'));
  await expect.poll(() => seen.at(-1)).toBe('c');
  r.publish(r.end('root'));
  await done;
  expect(seen).toHaveLength(6);
});
