import { messageOf } from '../contracts/errors.js';
import type { Logger } from '../contracts/logger.js';
import type { Subscription } from './bus.js';
import { type Listener, Listeners } from './listeners.js';
import { connectRedis } from './redis-connection.js';

export interface RedisSubscriber {
  listen<Item>(channel: string, listener: Listener<Item>): Subscription;
  close(): void;
}

/** Serves all of a process's subscriptions over one connection, and renews them whenever that is replaced. */
export function createRedisSubscriber(url: string, logger: Logger): RedisSubscriber {
  const { redis, attempted, close } = connectRedis(url, logger);
  const listeners = new Listeners(logger);
  const confirmations = new Map<string, Promise<void>>();

  let closed = false;

  function subscribe(channel: string): void {
    const confirmed = redis.subscribe(channel).then(
      () => {},
      (error) => {
        if (redis.status === 'ready' && !closed)
          logger.warn({ channel, reason: messageOf(error) }, 'Redis refused a subscription');
      },
    );
    confirmations.set(channel, confirmed);
  }

  function unsubscribe(channel: string): void {
    confirmations.delete(channel);
    // If this fails, the subscription has ended with its connection.
    redis.unsubscribe(channel).catch(() => {});
  }

  redis.on('message', (channel, message) => listeners.deliver(channel, message));
  redis.on('ready', () => listeners.channels().forEach(subscribe));

  return {
    listen(channel, listener) {
      if (!listeners.has(channel) && redis.status === 'ready') subscribe(channel);
      return {
        close: listeners.add(channel, listener, () => unsubscribe(channel)),
        ready: attempted.then(() => confirmations.get(channel)),
      };
    },
    close() {
      closed = true;
      listeners.clear();
      close();
    },
  };
}
