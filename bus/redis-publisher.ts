import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../contracts/errors.js';
import type { Logger } from '../contracts/logger.js';
import { Batch, IN_FLIGHT_MAX_BYTES, IN_FLIGHT_TTL_MS, parseDeltas } from './batch.js';
import type { Bus } from './bus.js';
import { connectRedis } from './redis-connection.js';
import type { RedisKeys } from './redis-keys.js';

/** Beyond this much that Redis has not yet confirmed, new events are dropped. */
const MAX_BACKLOG = 32 * 1024 * 1024;
/** A batch is sent early at this size, as Redis cuts off a subscriber that is too far behind. */
const FULL_BATCH = 256 * 1024;
const CLOSE_TIMEOUT_MS = 1_000;
const WARN_EVERY_MS = 60_000;

// One atomic command, so a delta is either in flight when a subscriber reads, or published after. It publishes first,
// since a Redis that is out of memory refuses only the writes.
const PUBLISH_AND_KEEP = `
redis.call('PUBLISH', ARGV[1], ARGV[2])
for i = 2, #KEYS do
  local key, drop, append = KEYS[i], ARGV[2 * i - 1], ARGV[2 * i]
  if drop == '1' then
    redis.call('DEL', key)
    redis.call('SREM', KEYS[1], key)
  end
  if append ~= '' then
    if redis.call('STRLEN', key) < ${IN_FLIGHT_MAX_BYTES} then redis.call('APPEND', key, append) end
    redis.call('SADD', KEYS[1], key)
    redis.call('PEXPIRE', key, ${IN_FLIGHT_TTL_MS})
    redis.call('PEXPIRE', KEYS[1], ${IN_FLIGHT_TTL_MS})
  end
end`;

export type RedisPublisher = Pick<Bus, 'publish' | 'inFlight' | 'abort' | 'isUp' | 'close'>;

/** Gathers what one turn of the event loop publishes, and sends it as one command a tree, in one write. */
export function createRedisPublisher(url: string, keys: RedisKeys, logger: Logger): RedisPublisher {
  const { redis, attempted, close } = connectRedis(url, logger);
  const pending = new Map<string, Batch>();
  let scheduled: NodeJS.Immediate | undefined;
  let backlog = 0;
  let warnedAt = 0;
  let starting = true;
  let closing: Promise<void> | undefined;

  // Events wait for the first connection only. In a later outage they would arrive too late to be of use.
  const started = attempted.then(() => {
    starting = false;
    flush();
  });

  function warn(problem: unknown): void {
    // An outage has been logged already.
    if (closing || redis.status !== 'ready' || Date.now() - warnedAt < WARN_EVERY_MS) return;
    warnedAt = Date.now();
    logger.warn({ reason: messageOf(problem) }, 'A command to Redis failed. Subscribers may miss live text.');
  }

  function flush(): void {
    clearImmediate(scheduled);
    scheduled = undefined;
    if (starting || pending.size === 0) return;
    const { stream } = redis;
    stream?.cork();
    for (const [rootId, batch] of pending) {
      send(rootId, batch)
        .catch(warn)
        .then(() => (backlog -= batch.size));
    }
    stream?.uncork();
    pending.clear();
  }

  function send(rootId: string, { changes, message }: Batch): Promise<unknown> {
    if (changes.size === 0) return redis.publish(keys.tree(rootId), message);
    const touched = [keys.runs(rootId), ...[...changes.keys()].map((runId) => keys.deltas(rootId, runId))];
    const edits = [...changes.values()].flatMap(({ drop, append }) => [drop ? '1' : '0', append]);
    // Not EVALSHA: sending a batch again after NOSCRIPT would put it behind later ones.
    return redis.eval(PUBLISH_AND_KEEP, touched.length, ...touched, keys.tree(rootId), message, ...edits);
  }

  /** Runs commands behind everything published so far. Gives undefined if they fail. */
  async function afterPending<T>(commands: () => Promise<T>): Promise<T | undefined> {
    if (starting) await started;
    flush();
    return commands().catch((error) => void warn(error));
  }

  return {
    publish(rootId, events) {
      if (closing || events.length === 0 || !(starting || redis.status === 'ready')) return;
      if (backlog > MAX_BACKLOG) return warn('Redis is not keeping up');
      const batch = pending.get(rootId) ?? new Batch();
      const before = batch.size;
      pending.set(rootId, batch.add(events));
      backlog += batch.size - before;
      if (batch.size >= FULL_BATCH) flush();
      else scheduled ??= setImmediate(flush);
    },
    async inFlight(rootId) {
      const deltas = await afterPending(async () => {
        const runs = await redis.smembers(keys.runs(rootId));
        return runs.length === 0 ? [] : parseDeltas((await redis.mget(runs)).join(''));
      });
      return deltas ?? [];
    },
    abort(runIds) {
      const message = JSON.stringify(runIds);
      if (!closing && runIds.length > 0) void afterPending(() => redis.publish(keys.aborts, message));
    },
    isUp: () => attempted.then(() => redis.status === 'ready'),
    close() {
      closing ??= Promise.race([afterPending(() => redis.ping()), sleep(CLOSE_TIMEOUT_MS, null, { ref: false })]).then(
        close,
      );
      return closing;
    },
  };
}
