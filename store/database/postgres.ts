import { createHash } from 'node:crypto';
import { Kysely, PostgresDialect, type PostgresPoolClient } from 'kysely';
import pg from 'pg';
import { messageOf, RuntreeError } from '../../contracts/errors.js';
import { type Database, type Lock, storeUnavailable, type Transaction } from './database.js';
import type { Sql, Tables } from './tables.js';

const BEGIN = [
  'begin isolation level read committed',
  // A frozen process must not keep its tree locked.
  'set local idle_in_transaction_session_timeout = 8000',
  // A prepared plan that was made for a nearly empty table would go on scanning it as it grows.
  'set local enable_seqscan = off',
].join('; ');

const LOCK_KEY = 'select pg_advisory_xact_lock(hashtextextended($1, 0))';
const LOCK_TREE = 'select pg_advisory_xact_lock(hashtextextended(lock_key, 0)) from runs where id = $1';

// Lost connections, rollbacks by the server, exhausted resources, shutdowns, I/O errors, and a standby that is read-only.
const TRANSIENT_STATE = /^(08|40|53|57|58|25P03|25006)/;

/** Round trips are most of a transaction's cost, so statements are pipelined: a step's usually takes two. */
export function openPostgres(url: string): Database {
  const pool = new pg.Pool({
    connectionString: url,
    application_name: 'runtree',
    max: 10,
    connectionTimeoutMillis: 4_000,
    query_timeout: 60_000,
    keepAlive: true,
    pipeline: true,
  });
  // A connection that breaks also fails its query, which is where it is handled. Unheard, the event ends the process.
  pool.on('error', () => {});
  pool.on('connect', (client) => client.on('error', () => {}));
  const connections = new WeakMap<pg.PoolClient, Connection>();

  const withConnection = async <T>(work: (connection: Connection) => Promise<T>): Promise<T> => {
    const client = await pool.connect().catch(refused);
    const connection = connections.get(client) ?? new Connection(client);
    connections.set(client, connection);
    try {
      return await work(connection);
    } finally {
      client.release(connection.broken);
    }
  };

  return {
    dialect: 'postgres',
    query: (work) => withConnection(({ sql }) => work(sql)),
    transaction: (lock, work) => withConnection((connection) => connection.transact(lock, work)),
    close: async () => {
      if (!pool.ending) await pool.end();
    },
  };
}

const isTransient = (error: unknown): boolean =>
  !(error instanceof pg.DatabaseError) || TRANSIENT_STATE.test(error.code ?? '');

function refused(cause: unknown): never {
  if (isTransient(cause)) throw storeUnavailable(cause);
  const message = `PostgreSQL refused the connection: ${messageOf(cause)}. Check RUNTREE_DATABASE_URL.`;
  throw new RuntreeError('invalid_config', message, { cause });
}

const names = new Map<string, string>();

/** The same in every process and version, which a connection pooler relies on. */
function nameOf(text: string): string {
  const name = names.get(text) ?? createHash('sha256').update(text).digest('hex').slice(0, 24);
  names.set(text, name);
  return name;
}

class Connection {
  readonly sql: Sql;
  /** Set by a transient failure, after which the connection is not used again. */
  broken: RuntreeError | undefined;
  #corked = false;

  constructor(private readonly client: pg.PoolClient) {
    const query = (text: string, values: unknown[]): Promise<pg.QueryResult> => this.#send({ text, values });
    // Kysely's type also has an overload for cursors, which we never use.
    const borrowed = { query, release: () => {} } as unknown as PostgresPoolClient;
    this.sql = new Kysely<Tables>({
      dialect: new PostgresDialect({ pool: { connect: async () => borrowed, end: async () => {} } }),
    });
  }

  async transact<T>(lock: Lock, work: (transaction: Transaction) => Promise<T>): Promise<T> {
    // After one statement fails, all later ones do, so the first failure is the one that tells why.
    let failure: unknown;
    const note = (error: unknown): void => {
      failure ??= error;
    };
    const send = (text: string, values: unknown[]): void =>
      void this.#send({ name: nameOf(text), text, values }).catch(note);
    this.#send({ text: BEGIN }).catch(note);
    if ('key' in lock) send(LOCK_KEY, [lock.key]);
    else send(LOCK_TREE, [lock.rootId]);
    try {
      const result = await work({
        sql: this.sql,
        send,
        select: async (text, values) => (await this.#send({ name: nameOf(text), text, values })).rows,
        lockLast: (key) => send(LOCK_KEY, [key]),
      });
      // The server takes this for a rollback if anything has failed.
      const { command } = await this.#send({ text: 'commit' });
      if (command !== 'COMMIT') throw new Error('The transaction was rolled back');
      return result;
    } catch (error) {
      // This fails only on a broken connection, whose transaction the server has dropped.
      await this.#send({ text: 'rollback' }).catch(() => {});
      throw failure ?? error;
    }
  }

  async #send(query: pg.QueryConfig): Promise<pg.QueryResult> {
    if (this.broken) throw this.broken;
    this.#cork();
    try {
      return await this.client.query(query);
    } catch (error) {
      if (isTransient(error)) this.broken ??= storeUnavailable(error);
      throw this.broken ?? error;
    }
  }

  /** Makes one write of all that is sent before the next wait for I/O. */
  #cork(): void {
    if (this.#corked) return;
    const { stream } = this.client.connection;
    this.#corked = true;
    stream.cork();
    queueMicrotask(() =>
      process.nextTick(() => {
        this.#corked = false;
        stream.uncork();
      }),
    );
  }
}
