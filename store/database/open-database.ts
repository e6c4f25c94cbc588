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

async function connect(url: string, root: string): Promise<Database> {
  if (/^postgres(ql)?:\/\//.test(url)) return (await import('./postgres.js')).openPostgres(url);
  const path = url.startsWith('file:///') ? fileURLToPath(url) : /^file:(?:\/\/)?(.+)$/s.exec(url)?.[1];
  // The URL is left out of the message, as it may hold a password.
  if (!path) throw new RuntreeError('invalid_config', 'The database URL must be postgres://… or file:<path>.');
  return (await import('./sqlite.js')).openSqlite(path === ':memory:' ? path : resolve(root, path));
}
