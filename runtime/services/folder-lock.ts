import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'better-sqlite3';
import { RuntreeError } from '../../contracts/errors.js';

// A connection that is garbage collected gives up its lock.
const held = new Set<Database.Database>();

/**
 * Keeps a second Temporal server off a data folder, and returns the function that releases it. SQLite lends us
 * the operating system's file lock, which ends with its process and so is never stale.
 */
export function lockFolder(dataDir: string): () => void {
  mkdirSync(dataDir, { recursive: true });
  const lock = new Database(join(dataDir, 'temporal.lock'), { timeout: 0 });
  try {
    lock.pragma('journal_mode = MEMORY');
    lock.exec('BEGIN IMMEDIATE');
  } catch (error) {
    lock.close();
    if (!(error instanceof Database.SqliteError && error.code === 'SQLITE_BUSY')) throw error;
    throw new RuntreeError(
      'invalid_config',
      `${dataDir} is in use: another runtree process runs Temporal on it. Stop that process, or wait for it to end.`,
      { details: { lockedFolder: dataDir } },
    );
  }
  held.add(lock);
  return () => {
    held.delete(lock);
    lock.close();
  };
}
