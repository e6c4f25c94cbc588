import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from '../contracts/logger.js';

export interface Periodic {
  /** Waits for a round in progress. */
  stop(): Promise<void>;
}

/** Runs `round` now and after each pause. A failure is logged once, and not again until a round has succeeded. */
export function periodically(
  name: string,
  pauseMs: number,
  logger: Logger,
  round: (signal: AbortSignal) => Promise<void>,
): Periodic {
  const stop = new AbortController();
  const { signal } = stop;
  const loop = async (): Promise<void> => {
    let failing = false;
    while (!signal.aborted) {
      try {
        await round(signal);
        failing = false;
      } catch (err) {
        if (!failing && !signal.aborted) logger.warn({ err }, `${name} failed, and will be tried again`);
        failing = true;
      }
      await sleep(pauseMs, undefined, { signal }).catch(() => {});
    }
  };
  const done = loop();
  return {
    stop: () => {
      stop.abort();
      return done;
    },
  };
}
