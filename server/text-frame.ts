const FINAL_TEXT = 0x81;

const frames = new WeakMap<Buffer, Buffer>();

/** A whole WebSocket text frame, as a server sends it (RFC 6455, 5.2). Viewers of an event share one. */
export function textFrame(payload: Buffer): Buffer {
  let frame = frames.get(payload);
  if (!frame) {
    frame = Buffer.concat([headerFor(payload.length), payload]);
    frames.set(payload, frame);
  }
  return frame;
}

function headerFor(length: number): Buffer {
  if (length < 126) return Buffer.from([FINAL_TEXT, length]);
  if (length < 65_536) return Buffer.from([FINAL_TEXT, 126, length >> 8, length & 0xff]);
  const header = Buffer.from([FINAL_TEXT, 127, 0, 0, 0, 0, 0, 0, 0, 0]);
  header.writeUInt32BE(length, 6);
  return header;
}
