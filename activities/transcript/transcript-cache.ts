import type { Sql } from '../../store/database/tables.js';
import type { Window } from '../../store/records.js';
import { type Exchange, readExchanges } from './exchanges.js';

const MAX_CACHED_BYTES = 64 * 1024 * 1024;
const MAX_CACHED_THREADS = 2_000;

export interface WindowRequest {
  thread: string;
  window: Window;
  fromTurn: number;
  /** The turn being made. All before it are final. */
  turn: number;
  resultBytes: number;
}

interface Entry {
  /** Differs once a compaction has changed how the same turns read. */
  version: string;
  fromTurn: number;
  /** The first turn that is not held. */
  nextTurn: number;
  exchanges: Exchange[];
  bytes: number;
}

/** Keeps the finished turns of recent threads, so that a step reads only what is new. */
export class TranscriptCache {
  readonly #entries = new Map<string, Entry>();
  #bytes = 0;

  async read(sql: Sql, { thread, window, fromTurn, turn, resultBytes }: WindowRequest): Promise<Exchange[]> {
    const version = JSON.stringify([window, resultBytes]);
    const entry = this.#entries.get(thread);
    const usable = entry?.version === version && entry.fromTurn <= fromTurn && entry.nextTurn <= turn;
    const held = usable ? entry.exchanges.filter((exchange) => exchange.turn >= fromTurn) : [];
    const range = { fromTurn: usable ? Math.max(entry.nextTurn, fromTurn) : fromTurn, toTurn: turn };
    const all = [...held, ...(await readExchanges(sql, thread, range, resultBytes, window))];

    const exchanges = all.filter((exchange) => exchange.turn < turn);
    const bytes = exchanges.reduce((sum, exchange) => sum + exchange.bytes, 0);
    this.forget(thread);
    if (exchanges.length > 0) this.#keep(thread, { version, fromTurn, nextTurn: turn, exchanges, bytes });
    return all;
  }

  forget(thread: string): void {
    this.#bytes -= this.#entries.get(thread)?.bytes ?? 0;
    this.#entries.delete(thread);
  }

  #keep(thread: string, entry: Entry): void {
    this.#entries.set(thread, entry);
    this.#bytes += entry.bytes;
    for (const oldest of this.#entries.keys()) {
      if (this.#bytes <= MAX_CACHED_BYTES && this.#entries.size <= MAX_CACHED_THREADS) break;
      this.forget(oldest);
    }
  }
}
