import { mkdirSync } from 'node:fs';
import { dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import Sqlite from 'better-sqlite3';
import { Kysely, SqliteDialect, type SqliteStatement } from 'kysely';
import { messageOf, RuntreeError } from '../../contracts/errors.js';
import { type Database, storeUnavailable } from './database.js';
import type { Sql, Tables } from './tables.js';

// SQLite's own wait blocks the event loop, and with it every heartbeat, so it is short and the real wait is ours.
const BLOCKING_WAIT_MS = 5;
const BUSY_LIMIT_MS = 5_000;
const MAX_CACHED_STATEMENTS = 200;

/** Opens a SQLite file, which several processes on one host may share, or `:memory:`. */
export async function openSqlite(path: string): Promise<Database> {
  const file = await openFile(path);
  const statements = new Map<string, SqliteStatement>();
  const prepare = (text: string): SqliteStatement => {
    if (statements.size >= MAX_CACHED_STATEMENTS) statements.clear();
    const statement = statements.get(text) ?? (file.prepare(text.replace(/\$\d+/g, '?')) as SqliteStatement);
    statements.set(text, statement);
    return statement;
  };
  const kysely = new Kysely<Tables>({
    dialect: new SqliteDialect({ database: { prepare, close: () => file.close() } }),
  });

  const query = <T>(work: (sql: Sql) => Promise<T>): Promise<T> =>
    whenFree(() => {
      if (!file.open) throw storeUnavailable('it has been closed');
      return kysely.connection().execute(work);
    });

  return {
    dialect: 'sqlite',
    query,
    transaction: (_lock, work) =>
      query(async (sql) => {
        file.exec('begin immediate');
        try {
          const result = await work({
            sql,
            select: async <Row>(text: string, values: unknown[]) => prepare(text).all(values) as Row[],
            send: (text, values) => void prepare(text).run(values),
            // A transaction has the whole file.
            lockLast: () => {},
          });
          file.exec('commit');
          return result;
        } finally {
          if (file.inTransaction) file.exec('rollback');
        }
      }),
    close: async () => {
      if (file.open) await kysely.connection().execute(async () => file.close());
    },
  };
}

async function openFile(path: string): Promise<Sqlite.Database> {
  let opened: Sqlite.Database | undefined;
  try {
    if (path !== ':memory:') mkdirSync(dirname(path), { recursive: true });
    const file = new Sqlite(path, { timeout: BLOCKING_WAIT_MS });
    opened = file;
    await whenFree(async () => {
      file.pragma('journal_mode = WAL');
      // The store is the record from which a lost workflow is started again, so it must survive a power cut.
      file.pragma('synchronous = FULL');
      // Erased sessions must not linger in free pages.
      file.pragma('secure_delete = ON');
    });
    return file;
  } catch (cause) {
    opened?.close();
    throw new RuntreeError('invalid_config', `Cannot open the SQLite file ${path}: ${messageOf(cause)}`, { cause });
  }
}

async function whenFree<T>(work: () => Promise<T>): Promise<T> {
  const deadline = Date.now() + BUSY_LIMIT_MS;
  for (;;) {
    try {
      return await work();
    } catch (error) {
      const code = error instanceof Sqlite.SqliteError ? error.code : '';
      if (!/^SQLITE_(BUSY|LOCKED|FULL|IOERR|PROTOCOL)/.test(code)) throw error;
      if (!code.startsWith('SQLITE_BUSY') || Date.now() > deadline) throw storeUnavailable(error);
      await sleep(1 + Math.random() * 10);
    }
  }
}
