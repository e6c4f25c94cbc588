import type { Await } from 'runtree/client';

/** Completes "Waiting for". */
export function describeAwait({ kind, tool, agent }: Await): string {
  if (kind === 'question') return `an answer for ${agent}`;
  return kind === 'approval' ? `approval of ${tool}` : `the result of ${tool}`;
}
