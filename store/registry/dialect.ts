import { type RawBuilder, sql as raw } from 'kysely';
import type { Sql } from '../database/tables.js';
import type { Store } from '../store.js';

/** A connection, with the expressions that the two databases spell differently. */
export interface Db {
  sql: Sql;
  /** The database's clock, in milliseconds. Every process shares it, so their own clocks need not agree. */
  now(plusMs?: number): RawBuilder<number>;
  contains(column: string, text: string): RawBuilder<boolean>;
}

function dbOf({ dialect }: Store, sql: Sql): Db {
  const postgres = dialect === 'postgres';
  const seconds = raw.raw(postgres ? 'extract(epoch from clock_timestamp())::float8' : "unixepoch('subsec')");
  return {
    sql,
    now: (plusMs = 0) => raw`(${seconds} * 1000 + ${plusMs})`,
    contains: (column, text) => raw`${raw.raw(postgres ? 'strpos' : 'instr')}(${raw.ref(column)}, ${text}) > 0`,
  };
}

export function queryRegistry<T>(store: Store, work: (db: Db) => Promise<T>): Promise<T> {
  return store.query((sql) => work(dbOf(store, sql)));
}

/** One transaction, under the lock of the tenant's catalogue. */
export function changeRegistry<T>(store: Store, tenant: string, work: (db: Db) => Promise<T>): Promise<T> {
  return store.write({ key: `registry:${tenant}` }, ({ sql }) => work(dbOf(store, sql)));
}
