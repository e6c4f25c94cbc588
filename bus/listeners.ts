import type { Logger } from '../contracts/logger.js';

export type Listener<Item> = (items: readonly Item[]) => void;

/** This process's listeners, by channel. A message is a JSON array, parsed once for all who hear it. */
export class Listeners {
  readonly #channels = new Map<string, Set<(items: never) => void>>();
  readonly #logger: Logger | undefined;

  constructor(logger?: Logger) {
    this.#logger = logger;
  }

  has(channel: string): boolean {
    return this.#channels.has(channel);
  }

  channels(): string[] {
    return [...this.#channels.keys()];
  }

  /** Returns the function that removes the listener. `onLast` is called if that leaves the channel with none. */
  add<Item>(channel: string, listener: Listener<Item>, onLast?: () => void): () => void {
    const listeners = this.#channels.get(channel) ?? new Set();
    // Wrapped, so that one function can hold two subscriptions.
    const entry: Listener<Item> = (items) => listener(items);
    this.#channels.set(channel, listeners.add(entry));
    return () => {
      if (!listeners.delete(entry) || listeners.size > 0) return;
      this.#channels.delete(channel);
      onLast?.();
    };
  }

  deliver(channel: string, message: string): void {
    const listeners = this.#channels.get(channel);
    if (!listeners) return;
    const items = parseArray(message);
    if (!items) return void this.#logger?.warn({ channel }, 'Ignored a message on the bus that is not a JSON array');
    for (const listener of [...listeners]) {
      try {
        if (listeners.has(listener)) listener(items as never);
      } catch (err) {
        this.#logger?.error({ err, channel }, 'A listener on the bus threw');
      }
    }
  }

  clear(): void {
    for (const listeners of this.#channels.values()) listeners.clear();
    this.#channels.clear();
  }
}

// Events are not checked against our schema: a newer worker may send types that this process only passes on.
function parseArray(message: string): unknown[] | undefined {
  try {
    const value: unknown = JSON.parse(message);
    return Array.isArray(value) ? value : undefined;
  } catch {
    return undefined;
  }
}
