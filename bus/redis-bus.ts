import type { Logger } from '../contracts/logger.js';
import type { Bus } from './bus.js';
import { redisKeys } from './redis-keys.js';
import { createRedisPublisher } from './redis-publisher.js';
import { createRedisSubscriber } from './redis-subscriber.js';

export interface RedisBusOptions {
  /** `redis://…`, or `rediss://…` for TLS. */
  url: string;
  logger: Logger;
  /** Starts every key and channel, and so keeps apart deployments that share a server. Default `runtree`. */
  prefix?: string;
}

/** A bus over Redis or Valkey, on two connections. It connects in the background, and again after any fault. */
export function createRedisBus({ url, logger, prefix = 'runtree' }: RedisBusOptions): Bus {
  const keys = redisKeys(prefix);
  const publisher = createRedisPublisher(url, keys, logger.child({ redis: 'publisher' }));
  const subscriber = createRedisSubscriber(url, logger.child({ redis: 'subscriber' }));
  return {
    ...publisher,
    subscribe: (rootId, listener) => subscriber.listen(keys.tree(rootId), listener),
    onAbort: (listener) => subscriber.listen(keys.aborts, listener),
    async close() {
      await publisher.close();
      subscriber.close();
    },
  };
}
