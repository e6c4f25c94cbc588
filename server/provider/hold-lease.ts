import { setTimeout as sleep } from 'node:timers/promises';
import { createClient } from '../../client/create-client.js';
import { messageOf, RuntreeError } from '../../contracts/errors.js';
import type { Logger } from '../../contracts/logger.js';
import type { LeaseRequest } from '../../contracts/registry.js';

const MIN_PATIENCE_MS = 5_000;
const MAX_RETRY_MS = 1_000;

const hasCode = (error: unknown, ...codes: string[]): boolean =>
  error instanceof RuntreeError && codes.includes(error.code);

const isOutage = (error: unknown): boolean => hasCode(error, 'unavailable', 'rate_limited', 'internal');

/**
 * Takes a lease and keeps it until it is released. It throws only if the first request is refused: a server that is
 * down is waited for, so that providers and servers can start in any order.
 */
export async function holdLease(
  server: { url: string; apiKey?: string },
  request: LeaseRequest & { ttl: number },
  logger: Logger,
): Promise<{ release(): Promise<void> }> {
  const pauseMs = request.ttl / 3;
  const { registry } = createClient({
    ...server,
    fetch: (url, init) => fetch(url, { ...init, signal: AbortSignal.timeout(Math.max(pauseMs, MIN_PATIENCE_MS)) }),
  });
  let id: string | undefined;
  let failure: unknown;

  const assert = async (): Promise<void> => {
    if (id !== undefined) {
      await registry.renew(id).catch((error: unknown) => {
        if (!hasCode(error, 'not_found')) throw error;
        id = undefined;
      });
    }
    id ??= (await registry.lease(request)).id;
    if (failure) logger.info('The lease is held again');
    failure = undefined;
  };
  const note = (error: unknown): void => {
    const level = isOutage(error) ? 'warn' : 'error';
    const repeated = failure !== undefined && isOutage(failure) === isOutage(error);
    if (!repeated) logger[level](`The lease could not be kept, and will be tried again. ${messageOf(error)}`);
    failure = error;
  };

  await assert().catch((error: unknown) => {
    if (!isOutage(error)) throw error;
    note(error);
  });
  const stop = new AbortController();
  const renewing = (async (): Promise<void> => {
    for (;;) {
      const waitMs = isOutage(failure) ? Math.min(pauseMs, MAX_RETRY_MS) : pauseMs;
      await sleep(waitMs, undefined, { signal: stop.signal }).catch(() => {});
      if (stop.signal.aborted) return;
      await assert().catch(note);
    }
  })();

  return {
    async release() {
      stop.abort();
      // A request in flight may be taking a new lease.
      await renewing;
      if (id === undefined) return;
      await registry.release(id).catch((error: unknown) => {
        if (!hasCode(error, 'not_found')) logger.warn(`The lease is left to expire. ${messageOf(error)}`);
      });
    },
  };
}
