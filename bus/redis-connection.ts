import { Redis } from 'ioredis';
import { messageOf, RuntreeError } from '../contracts/errors.js';
import type { Logger } from '../contracts/logger.js';

const TICK_MS = 1_000;
const SILENT_TICKS_ALLOWED = 3;
const MAX_RECONNECT_DELAY_MS = 1_000;

export interface RedisConnection {
  /** Its commands fail at once while Redis is away. None is queued, or sent twice. */
  redis: Redis;
  /** Settles once the first attempt to connect has, one way or the other. */
  attempted: Promise<void>;
  close(): void;
}

/** One connection that mends itself for as long as it is open, and logs each outage once. */
export function connectRedis(url: string, logger: Logger): RedisConnection {
  if (!URL.canParse(url) || !/^rediss?:\/\/./.test(url)) {
    // The URL is not shown, as it may hold a password.
    throw new RuntreeError(
      'invalid_config',
      'REDIS_URL is not a Redis URL. Write redis://host:port, or rediss:// for TLS.',
    );
  }
  const redis = new Redis(url, {
    // RESP3 would add nothing here, and some proxies do not speak it.
    protocol: 2,
    enableOfflineQueue: false,
    maxRetriesPerRequest: 0,
    autoResendUnfulfilledCommands: false,
    autoResubscribe: false,
    connectTimeout: (SILENT_TICKS_ALLOWED + 1) * TICK_MS,
    disconnectTimeout: 100,
    retryStrategy: (attempt) => Math.min(attempt * 50, MAX_RECONNECT_DELAY_MS) * (0.5 + Math.random() / 2),
  });

  let away = false;
  let reason = 'the connection closed';
  const onClose = (): void => {
    if (!away) logger.warn({ reason }, 'Redis is unreachable. Runs go on, without live text until it is back.');
    away = true;
  };
  redis.on('close', onClose);
  redis.on('error', (error) => {
    reason = messageOf(error);
  });
  redis.on('ready', () => {
    if (away) logger.info('Redis is back');
    away = false;
    reason = 'the connection closed';
  });

  let settle = (): void => {};
  const attempted = new Promise<void>((resolve) => {
    settle = resolve;
    redis.once('ready', resolve).once('close', resolve);
  });
  const watchdog = watchForStall(redis);

  return {
    redis,
    attempted,
    close() {
      clearInterval(watchdog);
      redis.off('close', onClose).disconnect();
      settle();
    },
  };
}

/**
 * Pings a quiet connection, and destroys one that stays silent, so that ioredis makes another. It counts ticks and
 * not time: when our own event loop was blocked, Redis is not to blame.
 */
function watchForStall(redis: Redis): NodeJS.Timeout {
  let bytesRead = 0;
  let silentTicks = 0;
  redis.on('connect', () => {
    bytesRead = 0;
    silentTicks = 0;
  });
  return setInterval(() => {
    if (redis.status !== 'ready' && redis.status !== 'connect') return;
    silentTicks = redis.stream.bytesRead === bytesRead ? silentTicks + 1 : 0;
    bytesRead = redis.stream.bytesRead;
    if (silentTicks === 1) redis.ping().catch(() => {});
    if (silentTicks > SILENT_TICKS_ALLOWED) redis.stream.destroy(new Error('the connection stalled'));
  }, TICK_MS).unref();
}
