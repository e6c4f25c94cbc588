import { often } from './database/database.js';
import type { Sql } from './database/tables.js';
import type { OutboxEntry } from './records.js';

/** The oldest tasks that were committed before a time and are still undelivered. */
export async function readOutbox(sql: Sql, before: Date, after: string, limit: number): Promise<OutboxEntry[]> {
  const rows = await sql
    .selectFrom('outbox')
    .selectAll()
    .where('created_at', '<=', before.toISOString())
    .where('id', '>', after)
    .orderBy('id')
    .limit(limit)
    .execute();
  return rows.map(({ id, task }) => ({ id, task: JSON.parse(task) }));
}

export async function removeFromOutbox(sql: Sql, ids: string[]): Promise<void> {
  if (ids.length === 1) await often(sql, 'delete from outbox where id = $1', ids);
  else if (ids.length > 1) await sql.deleteFrom('outbox').where('id', 'in', ids).execute();
}
