import { CompiledQuery } from 'kysely';
import { messageOf, RuntreeError } from '../../contracts/errors.js';
import type { Sql } from './tables.js';

/** A lock by its name, or the one that a tree's root names. */
export type Lock = { key: string } | { rootId: string };

/** Statements run in the order in which they are given. Those given as text use `$1`, `$2`… once each, in order. */
export interface Transaction {
  sql: Sql;
  /** A prepared query. It must name its columns, so that it survives a later version's migration. */
  select<Row>(text: string, values: unknown[]): Promise<Row[]>;
  /** A prepared write that nobody waits for. If it fails, the transaction does. */
  send(text: string, values: unknown[]): void;
  /** Takes a second lock. To keep clear of deadlocks, its holder must wait for no other after it. */
  lockLast(key: string): void;
}

/** What differs between SQLite and PostgreSQL. Both throw `unavailable` for what a retry may mend. */
export interface Database {
  readonly dialect: 'sqlite' | 'postgres';
  /** Statements outside a transaction. `work` may be run again. */
  query<T>(work: (sql: Sql) => Promise<T>): Promise<T>;
  /**
   * A transaction that holds one lock from start to end. `work` must do no other I/O.
   */
  transaction<T>(lock: Lock, work: (transaction: Transaction) => Promise<T>): Promise<T>;
  close(): Promise<void>;
}

/** Marks a statement that PostgreSQL should keep prepared. */
export const OFTEN = '/* often */ ';

/** Runs one of the few statements that every run needs. Its text is fixed, as for `Transaction.select`. */
export async function often<Row>(sql: Sql, text: string, values: unknown[]): Promise<Row[]> {
  return (await sql.executeQuery<Row>(CompiledQuery.raw(OFTEN + text, values))).rows;
}

export function storeUnavailable(cause: unknown): RuntreeError {
  return new RuntreeError('unavailable', `The store cannot be reached: ${messageOf(cause)}`, { cause });
}

export function isUnavailable(error: unknown): boolean {
  return error instanceof RuntreeError && error.code === 'unavailable';
}
