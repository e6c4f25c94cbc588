import type { Writable } from 'node:stream';

const written = new Set<Writable>();
const corked: Writable[] = [];

/** Call before a write. A stream's first write of a tick leaves at once, and its others in one system call. */
export function gatherWrites(stream: Writable): void {
  if (written.size === 0) process.nextTick(release);
  if (!written.has(stream)) written.add(stream);
  else if (stream.writableCorked === 0) {
    stream.cork();
    corked.push(stream);
  }
}

function release(): void {
  written.clear();
  for (const stream of corked.splice(0)) stream.uncork();
}
