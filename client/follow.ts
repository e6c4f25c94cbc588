import type { FollowOptions } from '../contracts/api.js';
import { RuntreeError } from '../contracts/errors.js';
import type { RunEvent } from '../contracts/events.js';
import { createRepeatFilter } from '../contracts/fold-drafts.js';
import { stoppable } from '../contracts/stoppable.js';
import { type Http, path } from './http.js';
import { createSseParser } from './sse.js';

/** Three of the server's heartbeats. */
const STALL_MS = 30_000;
const RETRY_MS = { min: 50, max: 3_000 };

/** Waits longer after each failure in a row, with jitter, as all clients of a server lose it at the same moment. */
export function backOff(failures: number, signal?: AbortSignal): Promise<void> {
  const ms = Math.min(RETRY_MS.min * 2 ** failures, RETRY_MS.max) * (0.5 + Math.random() / 2);
  return new Promise((resolve) => {
    const done = (): void => {
      clearTimeout(timer);
      signal?.removeEventListener('abort', done);
      resolve();
    };
    const timer = setTimeout(done, signal?.aborted ? 0 : ms);
    signal?.addEventListener('abort', done);
  });
}

export function isPassing(http: Http, error: unknown): boolean {
  return http.reached && error instanceof RuntreeError && ['unavailable', 'rate_limited'].includes(error.code);
}

/** The events of one connection. Gives true if the server says that the run has no more. */
async function* connect(
  http: Http,
  id: string,
  query: Omit<FollowOptions, 'signal'>,
  signal: AbortSignal,
  stallMs: number,
): AsyncGenerator<RunEvent, boolean> {
  const connection = new AbortController();
  const hangUp = (): void => connection.abort(new RuntreeError('unavailable', 'The event stream has gone silent.'));
  // The clock runs only while we wait for the server, not while the consumer is busy.
  const unlessStalled = <T>(work: Promise<T>): Promise<T> => {
    const timer = setTimeout(hangUp, stallMs);
    return work.finally(() => clearTimeout(timer));
  };
  signal.addEventListener('abort', hangUp);
  try {
    const request = { query, headers: { accept: 'text/event-stream' }, signal: connection.signal };
    const response = await unlessStalled(http.send('GET', path`/v1/runs/${id}/events`, request));
    if (response.status === 204) return true;
    if (response.status >= 500) return false;
    if (!response.ok || !response.body || !response.headers.get('content-type')?.startsWith('text/event-stream')) {
      throw await unlessStalled(http.failure(response));
    }
    const reader = response.body.getReader();
    const parse = createSseParser();
    for (;;) {
      const chunk = await unlessStalled(reader.read()).catch(() => undefined);
      if (!chunk || chunk.done) return false;
      for (const message of parse(chunk.value)) yield JSON.parse(message);
    }
  } catch (error) {
    if (isPassing(http, error)) return false;
    throw error;
  } finally {
    signal.removeEventListener('abort', hangUp);
    connection.abort();
  }
}

export function follow(
  http: Http,
  id: string,
  options: FollowOptions = {},
  stallMs = STALL_MS,
): AsyncIterable<RunEvent> {
  return stoppable(async function* ({ signal }) {
    const dropRepeats = createRepeatFilter();
    let { after } = options;
    for (let failures = 0; !signal.aborted; failures++) {
      const began = Date.now();
      const events = connect(http, id, { after, profile: options.profile }, signal, stallMs);
      let next = await events.next();
      for (; !next.done; next = await events.next()) {
        const event = dropRepeats(next.value);
        if (!event) continue;
        failures = 0;
        after = event.seq ?? after;
        yield event;
        if (event.type === 'run_end' && event.runId === id) return;
      }
      if (next.value) return;
      if (Date.now() - began > RETRY_MS.max) failures = 0;
      await backOff(failures, signal);
    }
  }, options.signal);
}
