import { describeThrown } from './thrown.js';

export type Bounded<T> =
  { kind: 'returned'; value: T } | { kind: 'threw'; error: unknown } | { kind: 'timed_out' } | { kind: 'aborted' };

const MAX_TIMER_MS = 2 ** 31 - 1;
const FUNCTION_TIMEOUT_MS = 30_000;

/**
 * Calls a user's function, and stops waiting for it at the timeout or on an abort, whether or not it heeds its signal.
 * `restart` starts the timeout anew.
 */
export function bounded<T>(
  outer: AbortSignal,
  timeoutMs: number,
  call: (signal: AbortSignal, restart: () => void) => T | Promise<T>,
): Promise<Bounded<T>> {
  if (outer.aborted) return Promise.resolve({ kind: 'aborted' });
  return new Promise((resolve) => {
    const controller = new AbortController();
    const finish = (outcome: Bounded<T>): void => {
      clearTimeout(timer);
      outer.removeEventListener('abort', onAbort);
      resolve(outcome);
    };
    const onAbort = (): void => {
      finish({ kind: 'aborted' });
      controller.abort(new DOMException('The call was stopped.', 'AbortError'));
    };
    const timer = setTimeout(
      () => {
        finish({ kind: 'timed_out' });
        controller.abort(new DOMException('The call timed out.', 'TimeoutError'));
      },
      Math.min(timeoutMs, MAX_TIMER_MS),
    );
    outer.addEventListener('abort', onAbort);
    (async () => call(controller.signal, () => timer.refresh()))().then(
      (value) => finish({ kind: 'returned', value }),
      (error: unknown) => finish({ kind: 'threw', error }),
    );
  });
}

/** Calls a guard, approval or instructions function. `problem` says why it gave no value. */
export async function callFunction<T, Context extends { signal: AbortSignal }>(
  context: Context,
  call: (context: Context) => T | Promise<T>,
): Promise<{ value: T } | { problem: string }> {
  const outcome = await bounded(context.signal, FUNCTION_TIMEOUT_MS, (signal) => call({ ...context, signal }));
  switch (outcome.kind) {
    case 'returned':
      return { value: outcome.value };
    case 'threw':
      return { problem: `threw: ${describeThrown(outcome.error)}` };
    case 'timed_out':
      return { problem: `took more than ${FUNCTION_TIMEOUT_MS / 1_000} seconds` };
    case 'aborted':
      return { problem: 'was stopped' };
  }
}
