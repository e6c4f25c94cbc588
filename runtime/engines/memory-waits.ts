import { setTimeout as sleep } from 'node:timers/promises';

const MAX_TIMER_MS = 2 ** 31 - 1;

/** Sleeps for any length of time, which one timer cannot, and throws on an abort. */
export async function delay(ms: number, signal: AbortSignal): Promise<void> {
  signal.throwIfAborted();
  for (let left = ms; left > 0; left -= MAX_TIMER_MS) await sleep(Math.min(left, MAX_TIMER_MS), undefined, { signal });
}

/** The conditions that one run waits for. Each wait throws when the run is stopped. */
export class Waiters {
  readonly #waiting = new Set<() => void>();

  constructor(private readonly signal: AbortSignal) {
    signal.addEventListener('abort', () => this.check());
  }

  check(): void {
    for (const check of this.#waiting) check();
  }

  /** A very long timeout ends early, which the loop takes as a cue to ask the store again. */
  async until(condition: () => boolean, timeoutMs: number | null): Promise<void> {
    await new Promise<void>((resolve) => {
      const finish = (): void => {
        clearTimeout(timer);
        this.#waiting.delete(check);
        resolve();
      };
      const check = (): void => {
        if (this.signal.aborted || condition()) finish();
      };
      const timer = timeoutMs === null ? undefined : setTimeout(finish, Math.min(timeoutMs, MAX_TIMER_MS));
      this.#waiting.add(check);
      check();
    });
    this.signal.throwIfAborted();
  }
}
