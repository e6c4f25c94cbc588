import type { Client } from '@modelcontextprotocol/client';
import { canonicalJson } from '../../contracts/json.js';
import { NotDelivered } from '../not-delivered.js';
import { Connection } from './connection.js';
import type { Endpoint } from './resolve-server.js';

const IDLE_MS = 300_000;

type Entry = { connection: Connection; users: number; idle?: NodeJS.Timeout };

/** A process's connections: one for each stdio server, and one for each URL, tenant and set of headers. */
export class Connections {
  readonly #current = new Map<string, Entry>();
  /** Also those that have been replaced, and still have calls in flight or are closing. */
  readonly #open = new Set<Entry>();
  #closed = false;

  async use<Result>(endpoint: Endpoint, tenant: string, work: (client: Client) => Promise<Result>): Promise<Result> {
    const key = canonicalJson([endpoint, 'url' in endpoint && tenant]);
    const reused = this.#current.get(key)?.connection.lost === false;
    try {
      return await this.#use(key, endpoint, work);
    } catch (error) {
      // The server may have restarted since the last call, which is no fault of this one.
      if (reused && error instanceof NotDelivered) return this.#use(key, endpoint, work);
      throw error;
    }
  }

  async close(): Promise<void> {
    this.#closed = true;
    await Promise.all([...this.#open].map((entry) => this.#end(entry)));
  }

  async #use<Result>(key: string, endpoint: Endpoint, work: (client: Client) => Promise<Result>): Promise<Result> {
    if (this.#closed) throw new NotDelivered('The worker is stopping');
    const known = this.#current.get(key);
    if (known?.connection.hung) known.connection.lost = true;
    const entry = known && !known.connection.lost ? known : { connection: new Connection(endpoint), users: 0 };
    if (known && known !== entry && known.users === 0) void this.#end(known);
    this.#current.set(key, entry);
    this.#open.add(entry);
    clearTimeout(entry.idle);
    entry.users += 1;
    try {
      return await entry.connection.use(work);
    } finally {
      entry.users -= 1;
      if (entry.users === 0) this.#rest(key, entry, 'url' in endpoint);
    }
  }

  /** Tenants and tokens come and go. A stdio server is one of few, and may hold state, so it stays. */
  #rest(key: string, entry: Entry, expires: boolean): void {
    const drop = (): void => {
      if (this.#current.get(key) === entry) this.#current.delete(key);
      void this.#end(entry);
    };
    if (entry.connection.lost) drop();
    else if (expires) entry.idle = setTimeout(drop, IDLE_MS).unref();
  }

  async #end(entry: Entry): Promise<void> {
    clearTimeout(entry.idle);
    await entry.connection.close().catch(() => {});
    this.#open.delete(entry);
  }
}
