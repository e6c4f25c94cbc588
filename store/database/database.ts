import { messageOf, RuntreeError } from '../../contracts/errors.js';
import type { Sql } from './tables.js';

/** A lock by its name, or the one that a tree's root names. */
export type Lock = { key: string } | { rootId: string };

/** What differs between SQLite and PostgreSQL. Both throw `unavailable` for what a retry may mend. */
export interface Database {
  readonly dialect: 'sqlite' | 'postgres';
  /** Statements outside a transaction. `work` may be run again. */
  query<T>(work: (sql: Sql) => Promise<T>): Promise<T>;
  /**
   * A transaction that holds one lock from start to end. `work` must do no other I/O.
   */
  transaction<T>(lock: Lock, work: (sql: Sql) => Promise<T>): Promise<T>;
  /** Takes a second lock in a transaction. To keep clear of deadlocks, its holder must wait for no other after it. */
  lockLast(sql: Sql, key: string): Promise<void>;
  close(): Promise<void>;
}

export function storeUnavailable(cause: unknown): RuntreeError {
  return new RuntreeError('unavailable', `The store cannot be reached: ${messageOf(cause)}`, { cause });
}

export function isUnavailable(error: unknown): boolean {
  return error instanceof RuntreeError && error.code === 'unavailable';
}
