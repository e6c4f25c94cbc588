import type { SelectQueryBuilder } from 'kysely';
import type { Sql, Tables } from '../database/tables.js';

/** Deletes all that these ended trees have stored, but their rows of usage. */
export async function removeTrees(
  sql: Sql,
  roots: string[] | SelectQueryBuilder<Tables, 'runs', { id: string }>,
): Promise<void> {
  await sql.deleteFrom('idempotency').where('run_id', 'in', roots).execute();
  // `runs` goes last, as `roots` may be a query on it.
  for (const table of ['events', 'blobs', 'awaits', 'tool_cache', 'messages', 'indexed_trees', 'runs'] as const) {
    await sql.deleteFrom(table).where('root_id', 'in', roots).execute();
  }
}
