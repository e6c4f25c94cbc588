import { Kysely, PostgresDialect, type PostgresPoolClient } from 'kysely';
import pg from 'pg';
import { messageOf, RuntreeError } from '../../contracts/errors.js';
import { type Database, type Lock, OFTEN, storeUnavailable, type Transaction } from './database.js';
import { type Outcome, type Prepared, runBatch, type Statement } from './postgres-batch.js';
import { SilenceWatch } from './postgres-silence.js';
import type { Sql, Tables } from './tables.js';

// A prepared plan that was made for a nearly empty table would go on scanning it as it grows.
const USE_INDEXES = "select set_config('enable_seqscan', 'off', true)";

const BEGIN = [
  'begin isolation level read committed',
  // A frozen process must not keep its tree locked.
  `${USE_INDEXES}, set_config('idle_in_transaction_session_timeout', '8000', true)`,
];

const LOCK_KEY = 'select pg_advisory_xact_lock(hashtextextended($1, 0))';
const LOCK_TREE = 'select pg_advisory_xact_lock(hashtextextended(lock_key, 0)) from runs where id = $1';

// Lost connections, rollbacks by the server, exhausted resources, shutdowns, I/O errors, a standby that is read-only,
// and a prepared statement that a pooler has lost.
const TRANSIENT_STATE = /^(08|40|53|57|58|25P03|25006|26000)/;

/** Round trips are most of a transaction's cost, so statements go in batches: a step's usually takes two. */
export function openPostgres(url: string): Database {
  const config = { connectionString: url, application_name: 'runtree' };
  const pool = new pg.Pool({
    ...config,
    max: 10,
    connectionTimeoutMillis: 4_000,
    query_timeout: 60_000,
    keepAlive: true,
  });
  const silence = new SilenceWatch(config);
  // A connection that breaks also fails its query, which is where it is handled. Unheard, the event ends the process.
  pool.on('error', () => {});
  pool.on('connect', (client) => client.on('error', () => {}));
  const connections = new WeakMap<pg.PoolClient, Connection>();

  const withConnection = async <T>(work: (connection: Connection) => Promise<T>): Promise<T> => {
    const client = await pool.connect().catch(refused);
    const connection = connections.get(client) ?? new Connection(client);
    connections.set(client, connection);
    silence.add(client);
    try {
      return await work(connection);
    } finally {
      silence.remove(client);
      client.release(connection.broken);
    }
  };

  return {
    dialect: 'postgres',
    query: (work) => withConnection(({ sql }) => work(sql)),
    transaction: (lock, work) => withConnection((connection) => connection.transact(lock, work)),
    close: async () => {
      if (!pool.ending) await pool.end();
      silence.close();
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

class Connection {
  readonly sql: Sql;
  /** Set by a transient failure, after which the connection is not used again. */
  broken: RuntreeError | undefined;
  readonly #prepared: Prepared = new Map();
  /** Prepared statements that have not been sent, and the reply to them once somebody waits for it. */
  #batch: { statements: Statement[]; reply?: Promise<Outcome[]> } | undefined;
  #last: Promise<unknown> = Promise.resolve();
  /** After a transaction's first failure nothing more is sent. If that was its `begin`, the rest would run unlocked. */
  #transaction: { failure?: unknown } | undefined;

  constructor(private readonly client: pg.PoolClient) {
    const query = (text: string, values: unknown[]): Promise<Outcome | pg.QueryResult> => {
      if (text.startsWith(OFTEN)) {
        this.#send(USE_INDEXES);
        return this.#ask(text, values);
      }
      if (this.#batch) this.#reply();
      this.#batch = undefined;
      return this.#inTurn(() => client.query(text, values));
    };
    // Kysely's type also has an overload for cursors, which we never use.
    const borrowed = { query, release: () => {} } as unknown as PostgresPoolClient;
    this.sql = new Kysely<Tables>({
      dialect: new PostgresDialect({ pool: { connect: async () => borrowed, end: async () => {} } }),
    });
  }

  async transact<T>(lock: Lock, work: (transaction: Transaction) => Promise<T>): Promise<T> {
    this.#transaction = {};
    for (const text of BEGIN) this.#send(text);
    if ('key' in lock) this.#send(LOCK_KEY, [lock.key]);
    else this.#send(LOCK_TREE, [lock.rootId]);
    try {
      const result = await work({
        sql: this.sql,
        send: (text, values) => void this.#send(text, values),
        select: async <Row>(text: string, values: unknown[]) => (await this.#ask(text, values)).rows as Row[],
        lockLast: (key) => void this.#send(LOCK_KEY, [key]),
      });
      await this.#ask('commit', []);
      return result;
    } catch (error) {
      this.#batch = undefined;
      await this.#last;
      this.#transaction = undefined;
      // This fails only on a broken connection, whose transaction the server has dropped.
      await this.#inTurn(() => this.client.query('rollback')).catch(() => {});
      throw error;
    } finally {
      this.#transaction = undefined;
    }
  }

  /** Adds a statement to the next batch, and gives its place there. */
  #send(text: string, values: unknown[] = []): number {
    this.#batch ??= { statements: [] };
    return this.#batch.statements.push({ text, values }) - 1;
  }

  async #ask(text: string, values: unknown[]): Promise<Outcome> {
    const place = this.#send(text, values);
    const outcome = (await this.#reply())[place];
    if (!outcome) throw new Error('PostgreSQL left a statement unanswered');
    return outcome;
  }

  /** The batch stays open until its turn comes, so statements that are asked together share a round trip. */
  #reply(): Promise<Outcome[]> {
    const batch = this.#batch ?? { statements: [] };
    batch.reply ??= this.#inTurn(() => {
      if (this.#batch === batch) this.#batch = undefined;
      return runBatch(this.client, this.#prepared, batch.statements);
    });
    return batch.reply;
  }

  #inTurn<T>(request: () => Promise<T>): Promise<T> {
    const reply = this.#last.then(async () => {
      const failure = this.broken ?? this.#transaction?.failure;
      if (failure) throw failure;
      try {
        return await request();
      } catch (error) {
        if (isTransient(error)) this.broken ??= storeUnavailable(error);
        throw this.broken ?? error;
      }
    });
    this.#last = reply.catch((error: unknown) => {
      if (this.#transaction) this.#transaction.failure ??= error;
    });
    return reply;
  }
}
