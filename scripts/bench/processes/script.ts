// The one model and the one tool behind every contender.
import { createHash } from 'node:crypto';
import type { Call, ReadArgs, Reply, Task, WorkTask } from './task.js';

// A repeated letter would flatter whoever compresses what it stores.
const TEXT = createHash('shake256', { outputLength: 1 << 20 })
  .update('pages')
  .digest('base64');

export function readPage({ page, bytes }: ReadArgs): string {
  const start = (page * bytes) % (TEXT.length - bytes);
  return TEXT.slice(start, start + bytes);
}

/** Answers at once, after serialising the whole transcript as a provider's client would. */
export function respond(transcript: unknown, task: Task, results: string[]): Reply & { inputTokens: number } {
  const inputTokens = Math.ceil(Buffer.byteLength(JSON.stringify(transcript)) / 4);
  const calls = nextCalls(task, results.length);
  if (calls.length > 0) return { text: '', calls, inputTokens };
  return { text: task.kind === 'approval' ? results.join() : digest(results), calls, inputTokens };
}

/** A run gives this answer only if every result reached the model, whole and in order. */
export function expectedAnswer(task: WorkTask): string {
  if (task.kind === 'tree') return digest(Array(task.children).fill(expectedAnswer(task.child)));
  return digest(Array.from({ length: task.turns }, (_, page) => readPage({ page, bytes: task.bytes })));
}

function nextCalls(task: Task, done: number): Call[] {
  if (task.kind === 'turns') {
    const args = { page: done, bytes: task.bytes };
    return done < task.turns ? [{ id: `call_${done}`, name: 'pages_read', args }] : [];
  }
  if (done > 0) return [];
  if (task.kind !== 'tree') return [{ id: 'call_0', name: 'pages_sign', args: {} }];
  const args = { message: JSON.stringify(task.child) };
  return Array.from({ length: task.children }, (_, index) => ({ id: `call_${index}`, name: 'child', args }));
}

function digest(results: string[]): string {
  return `${results.length} results, ${createHash('sha1').update(results.join('\n')).digest('hex')}`;
}
