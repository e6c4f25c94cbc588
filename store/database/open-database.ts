import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { RuntreeError } from '../../contracts/errors.js';
import type { Database } from './database.js';
import { migrate } from './migrations.js';

/** Opens and migrates `postgres://…` or `file:…`. A relative file is taken from `root`. */
export async function openDatabase(url: string, root: string): Promise<Database> {
  const database = await connect(url, root);
  try {
    await migrate(database);
    return database;
  } catch (error) {
    await database.close();
    throw error;
  }
}

export async function connect(url: string, root: string): Promise<Database> {
  const path = sqlitePath(url, root);
  return path === undefined
    ? (await import('./postgres.js')).openPostgres(url)
    : (await import('./sqlite.js')).openSqlite(path);
}

/** Undefined for PostgreSQL. */
export function sqlitePath(url: string, root: string): string | undefined {
  if (/^postgres(ql)?:\/\//.test(url)) return undefined;
  const path = url.startsWith('file:///') ? fileURLToPath(url) : /^file:(?:\/\/)?(.+)$/s.exec(url)?.[1];
  // The URL is left out of the message, as it may hold a password.
  if (!path) throw new RuntreeError('invalid_config', 'The database URL must be postgres://… or file:<path>.');
  return path === ':memory:' ? path : resolve(root, path);
}
