import { setTimeout as sleep } from 'node:timers/promises';
import { now } from '../clock.js';

const INTERVAL_MS = 20;

/** Emits 50 deltas a second, however slowly they are taken. Each holds its index and the time of its making. */
export async function emitDeltas(count: number, emit: (text: string) => void): Promise<void> {
  const start = now();
  for (let index = 0; index < count; index++) {
    await sleep(Math.max(0, start + (index + 1) * INTERVAL_MS - now()));
    emit(`${index}@${now().toFixed(3)} `);
  }
}

/** One frame may hold several deltas. */
export function parseDeltas(text: string): { index: number; madeAt: number }[] {
  return text
    .trimEnd()
    .split(' ')
    .map((delta) => {
      const [index, madeAt] = delta.split('@');
      return { index: Number(index), madeAt: Number(madeAt) };
    });
}
