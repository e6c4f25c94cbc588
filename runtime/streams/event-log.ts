import { setImmediate, setTimeout } from 'node:timers/promises';
import { RuntreeError } from '../../contracts/errors.js';
import type { LoggedEvent } from '../../contracts/events.js';
import type { Logger } from '../../contracts/logger.js';

/** What streams need of the store. */
export interface EventLog {
  /** The whole tree's log after a `seq`, in order. It may give fewer than `limit`, but none only at the end. */
  read(rootId: string, after: number, limit: number): Promise<LoggedEvent[]>;
  lastSeq(rootId: string): Promise<number>;
  /** The run and its descendants so far, and the `seq` of its `run_end`. */
  subtree(runId: string): Promise<{ ids: string[]; endSeq: number | null }>;
}

const PAGE_SIZE = 200;

export function treeErased(rootId: string): RuntreeError {
  return new RuntreeError('not_found', `The run ${rootId} was erased while its events were being read.`);
}

/** The log for those who follow it: its reads wait out an outage, and end at once when the signal aborts. */
export class PatientLog {
  readonly #log: EventLog;
  readonly #logger: Logger;
  readonly #reading = new Map<string, Promise<LoggedEvent[]>>();
  #down = false;

  constructor(log: EventLog, logger: Logger) {
    this.#log = log;
    this.#logger = logger;
  }

  /** The next events, of which the caller knows that there are some. Readers at one place share a query. */
  async read(rootId: string, after: number, signal: AbortSignal, limit = PAGE_SIZE): Promise<LoggedEvent[]> {
    const key = `${rootId} ${after} ${limit}`;
    const events = await this.#retry(() => {
      const shared =
        this.#reading.get(key) ??
        // SQLite answers without leaving the microtask queue, so a long log would keep all other I/O waiting.
        setImmediate()
          .then(() => this.#log.read(rootId, after, limit))
          .finally(() => this.#reading.delete(key));
      this.#reading.set(key, shared);
      return shared;
    }, signal);
    if (events.length === 0) throw treeErased(rootId);
    return events;
  }

  lastSeq(rootId: string, signal: AbortSignal): Promise<number> {
    return this.#retry(() => this.#log.lastSeq(rootId), signal);
  }

  subtree(runId: string, signal: AbortSignal): ReturnType<EventLog['subtree']> {
    return this.#retry(() => this.#log.subtree(runId), signal);
  }

  async #retry<T>(query: () => Promise<T>, signal: AbortSignal): Promise<T> {
    for (let wait = 50; ; wait = Math.min(wait * 2, 2_000)) {
      signal.throwIfAborted();
      try {
        const result = await unlessAborted(query(), signal);
        this.#down = false;
        return result;
      } catch (error) {
        if (signal.aborted || (error instanceof RuntreeError && error.code === 'not_found')) throw error;
        if (!this.#down) this.#logger.warn({ err: error }, 'The store cannot be read; subscribers wait for it');
        this.#down = true;
      }
      await setTimeout(wait, undefined, { signal });
    }
  }
}

export function unlessAborted<T>(work: Promise<T>, signal: AbortSignal): Promise<T> {
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal.reason);
    if (signal.aborted) abort();
    signal.addEventListener('abort', abort);
    work.then(resolve, reject).finally(() => signal.removeEventListener('abort', abort));
  });
}
