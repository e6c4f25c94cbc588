import { Kysely, PostgresDialect, type PostgresPoolClient, sql as raw } from 'kysely';
import pg from 'pg';
import { messageOf, RuntreeError } from '../../contracts/errors.js';
import { type Database, type Lock, storeUnavailable } from './database.js';
import type { Sql, Tables } from './tables.js';

// A frozen process must not keep its tree locked, so the server ends a transaction that it leaves idle.
const BEGIN = 'begin isolation level read committed; set local idle_in_transaction_session_timeout = 8000';

// Lost connections, rollbacks by the server, exhausted resources, shutdowns, I/O errors, and a standby that is read-only.
const TRANSIENT_STATE = /^(08|40|53|57|58|25P03|25006)/;

export function openPostgres(url: string): Database {
  const pool = new pg.Pool({
    connectionString: url,
    application_name: 'runtree',
    max: 10,
    connectionTimeoutMillis: 4_000,
    query_timeout: 60_000,
    keepAlive: true,
  });
  // A connection that breaks also fails its query, which is where it is handled. Unheard, the event ends the process.
  pool.on('error', () => {});
  pool.on('connect', (client) => client.on('error', () => {}));
  const kysely = new Kysely<Tables>({
    dialect: new PostgresDialect({ pool: { connect: () => checkOut(pool), end: () => pool.end() } }),
  });

  return {
    dialect: 'postgres',
    query: (work) => work(kysely),
    transaction: (lock, work) =>
      kysely.connection().execute(async (sql) => {
        try {
          await raw.raw(BEGIN).execute(sql);
          await acquire(sql, lock);
          const result = await work(sql);
          await raw`commit`.execute(sql);
          return result;
        } catch (error) {
          // This fails only on a broken connection, whose transaction the server has dropped.
          await raw`rollback`.execute(sql).catch(() => {});
          throw error;
        }
      }),
    lockLast: (sql, key) => acquire(sql, { key }),
    close: async () => {
      if (!pool.ending) await pool.end();
    },
  };
}

async function acquire(sql: Sql, lock: Lock): Promise<void> {
  const statement =
    'key' in lock
      ? raw`select pg_advisory_xact_lock(hashtextextended(${lock.key}, 0))`
      : raw`select pg_advisory_xact_lock(hashtextextended(lock_key, 0)) from runs where id = ${lock.rootId}`;
  await statement.execute(sql);
}

const isTransient = (error: unknown): boolean =>
  !(error instanceof pg.DatabaseError) || TRANSIENT_STATE.test(error.code ?? '');

/** A connection whose failures are classified, and which is not reused once it has had a transient one. */
async function checkOut(pool: pg.Pool): Promise<PostgresPoolClient> {
  const client = await pool.connect().catch((cause: unknown) => {
    if (isTransient(cause)) throw storeUnavailable(cause);
    const message = `PostgreSQL refused the connection: ${messageOf(cause)}. Check RUNTREE_DATABASE_URL.`;
    throw new RuntreeError('invalid_config', message, { cause });
  });
  let broken: RuntreeError | undefined;
  const query = async (text: string, values: readonly unknown[]): Promise<pg.QueryResult> => {
    if (broken) throw broken;
    try {
      const result = await client.query(text, [...values]);
      return Array.isArray(result) ? result.at(-1) : result;
    } catch (error) {
      if (isTransient(error)) broken = storeUnavailable(error);
      throw broken ?? error;
    }
  };
  // Kysely's type also has an overload for cursors, which we never use.
  return { query, release: () => client.release(broken) } as unknown as PostgresPoolClient;
}
