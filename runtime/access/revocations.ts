import type { Logger } from '../../contracts/logger.js';
import { readLiveKeyIds } from '../../store/api-keys.js';
import type { Store } from '../../store/store.js';
import { type Periodic, periodically } from '../periodic.js';

const POLL_MS = 1_000;
const IDS_PER_QUERY = 500;

/**
 * Notices when a key with open streams is revoked. It asks the store, since the process that revokes has nothing
 * else, and Redis may be gone.
 */
export class Revocations {
  readonly #store: Store;
  readonly #logger: Logger;
  readonly #watchers = new Set<{ keyId: string; onRevoked(): void }>();
  #polling: Periodic | undefined;

  constructor(store: Store, logger: Logger) {
    this.#store = store;
    this.#logger = logger;
  }

  /** Gives the function that ends the watch. */
  watch(keyId: string, onRevoked: () => void): () => void {
    const watcher = { keyId, onRevoked };
    this.#watchers.add(watcher);
    this.#polling ??= periodically('Looking for revoked keys', POLL_MS, this.#logger, () => this.#poll());
    return () => void this.#watchers.delete(watcher);
  }

  async close(): Promise<void> {
    await this.#polling?.stop();
  }

  async #poll(): Promise<void> {
    const ids = [...new Set(Array.from(this.#watchers, ({ keyId }) => keyId))];
    for (let from = 0; from < ids.length; from += IDS_PER_QUERY) {
      const asked = ids.slice(from, from + IDS_PER_QUERY);
      const live = await this.#store.query((sql) => readLiveKeyIds(sql, asked));
      const revoked = new Set(asked.filter((id) => !live.has(id)));
      for (const watcher of this.#watchers) {
        if (revoked.has(watcher.keyId) && this.#watchers.delete(watcher)) watcher.onRevoked();
      }
    }
  }
}
