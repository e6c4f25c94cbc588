import type { Sql, Tables } from './database/tables.js';
import type { IdentityMap } from './identity-map.js';
import type { CallRecord, RunRecord } from './records.js';
import { callToRow, runToRow } from './rows.js';

/** The rows that a transaction will write when it ends. */
export type PendingRows = { [Table in 'events' | 'blobs' | 'usage' | 'outbox' | 'awaits']: Tables[Table][] };

export function noPendingRows(): PendingRows {
  return { events: [], blobs: [], usage: [], outbox: [], awaits: [] };
}

/** Both databases limit the parameters of one statement. */
export function* batches<Item>(items: readonly Item[], size = 500): Generator<Item[]> {
  for (let start = 0; start < items.length; start += size) yield items.slice(start, start + size);
}

export async function flush(
  sql: Sql,
  rows: PendingRows,
  runs: IdentityMap<RunRecord>,
  calls: IdentityMap<CallRecord>,
): Promise<void> {
  for (const batch of batches(rows.blobs, 20)) await sql.insertInto('blobs').values(batch).execute();
  for (const table of ['events', 'usage', 'outbox'] as const) {
    for (const batch of batches<Tables[typeof table]>(rows[table])) await sql.insertInto(table).values(batch).execute();
  }
  for (const batch of batches(runs.changed().map(runToRow))) {
    await sql
      .insertInto('runs')
      .values(batch)
      .onConflict((conflict) =>
        conflict.column('id').doUpdateSet(({ ref }) => ({
          status: ref('excluded.status'),
          admitted: ref('excluded.admitted'),
          last_seq: ref('excluded.last_seq'),
          end_seq: ref('excluded.end_seq'),
          ended_at: ref('excluded.ended_at'),
          state: ref('excluded.state'),
        })),
      )
      .execute();
  }
  for (const batch of batches(calls.changed().map(callToRow))) {
    await sql
      .insertInto('calls')
      .values(batch)
      .onConflict((conflict) => conflict.column('id').doUpdateSet(({ ref }) => ({ state: ref('excluded.state') })))
      .execute();
  }
  for (const batch of batches(calls.removed())) await sql.deleteFrom('calls').where('id', 'in', batch).execute();
  // An await that opens and closes in one transaction has two rows, and only the last may be written.
  for (const batch of batches([...new Map(rows.awaits.map((row) => [row.id, row])).values()])) {
    await sql
      .insertInto('awaits')
      .values(batch)
      .onConflict((conflict) => conflict.column('id').doUpdateSet(({ ref }) => ({ end_seq: ref('excluded.end_seq') })))
      .execute();
  }
}
