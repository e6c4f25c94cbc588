import type { Database, Lock } from './database/database.js';
import { openDatabase } from './database/open-database.js';
import type { Sql } from './database/tables.js';
import { type Committed, Ledger } from './ledger.js';

/** The record. The functions in `reads/` go to `query`, and those in `writes/` to `write`. */
export interface Store {
  readonly dialect: Database['dialect'];
  query<T>(work: (sql: Sql) => Promise<T>): Promise<T>;
  /** Runs `work` in one transaction. If it throws, nothing was recorded, unless the connection broke in the commit. */
  write<T>(lock: Lock, work: (ledger: Ledger) => Promise<T>): Promise<T>;
  close(): Promise<void>;
}

export interface StoreOptions {
  url: string;
  /** The folder of a relative `file:` URL. */
  root: string;
  /** Called after each commit, and never before: this is the only way by which logged events get out. */
  onCommit?(committed: Committed): void;
}

export async function openStore({ url, root, onCommit }: StoreOptions): Promise<Store> {
  const database: Database = await openDatabase(url, root);
  // Writers to one tree queue here, as they would otherwise each hold a connection while they wait for its lock.
  const queues = new Map<string, Promise<unknown>>();

  const transact = async <T>(lock: Lock, work: (ledger: Ledger) => Promise<T>): Promise<T> => {
    const { result, committed } = await database.transaction(lock, async (transaction) => {
      const ledger = new Ledger(transaction);
      const result = await work(ledger);
      ledger.flush();
      return { result, committed: ledger.committed };
    });
    onCommit?.(committed);
    return result;
  };

  return {
    dialect: database.dialect,
    query: database.query,
    write: (lock, work) => {
      const name = 'key' in lock ? lock.key : lock.rootId;
      const result = (queues.get(name) ?? Promise.resolve()).then(() => transact(lock, work));
      const leave = (): void => {
        if (queues.get(name) === tail) queues.delete(name);
      };
      const tail = result.then(leave, leave);
      queues.set(name, tail);
      return result;
    },
    close: async () => {
      await Promise.all(queues.values());
      await database.close();
    },
  };
}
