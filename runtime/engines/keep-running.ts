import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from '../../contracts/logger.js';

export interface RunningWorker {
  /** Settles once it takes no more work. It rejects if that was not asked for. */
  ended: Promise<void>;
  stop(): Promise<void>;
}

export interface KeptWorker {
  isRunning(): boolean;
  stop(): Promise<void>;
}

/** Starts a worker, and another whenever it fails, so that a process never stays up without taking work. */
export async function keepRunning(
  start: () => Promise<RunningWorker>,
  logger: Logger,
  delayMs = 5_000,
): Promise<KeptWorker> {
  const stopping = new AbortController();
  let current: RunningWorker | undefined = await start();
  const watching = (async (): Promise<void> => {
    while (!stopping.signal.aborted) {
      try {
        current ??= await start();
        return await (stopping.signal.aborted ? current.stop() : current.ended);
      } catch (err) {
        current = undefined;
        logger.error({ err }, 'The Temporal worker has failed, and will be started again');
        await sleep(delayMs, undefined, { signal: stopping.signal }).catch(() => {});
      }
    }
  })();
  return {
    isRunning: () => current !== undefined,
    stop: async () => {
      stopping.abort();
      await current?.stop();
      await watching;
    },
  };
}
