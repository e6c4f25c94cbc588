import { expect, it } from 'vitest';
import * as ws from 'ws';
import { textFrame } from '../../server/text-frame.js';

it.each([0, 125, 126, 65_535, 65_536, 300_000])('frames %i bytes as `ws` does', (length) => {
  const payload = Buffer.alloc(length, 'x');
  const theirs = ws.Sender.frame(payload, { fin: true, opcode: 1, mask: false, readOnly: true });
  expect(textFrame(payload).equals(Buffer.concat(theirs))).toBe(true);
});
