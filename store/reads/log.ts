import type { LoggedEvent } from '../../contracts/events.js';
import { often } from '../database/database.js';
import type { RunRow, Sql } from '../database/tables.js';
import { eventFromRow } from '../rows.js';
import { noSuchRun } from './runs.js';

/** A page of the log stops at about this size, however few events that makes. */
const MAX_PAGE_SIZE = 4 * 1024 * 1024;

/** A tree's log after a cursor. It is empty only at the log's end. */
export async function readLog(sql: Sql, rootId: string, after: number, limit: number): Promise<LoggedEvent[]> {
  const range = sql.selectFrom('events').where('root_id', '=', rootId).where('seq', '>', after).orderBy('seq');
  const sizes = await range.select('size').limit(limit).execute();
  let count = 0;
  let total = 0;
  for (const { size } of sizes) {
    if (total >= MAX_PAGE_SIZE) break;
    total += size;
    count += 1;
  }
  return count === 0 ? [] : (await range.select('body').limit(count).execute()).map((row) => eventFromRow(row));
}

/** One event, whose type the caller knows from where it got `seq`. */
export async function readEvent<Event extends LoggedEvent>(sql: Sql, rootId: string, seq: number): Promise<Event> {
  const query = sql.selectFrom('events').select('body').where('root_id', '=', rootId).where('seq', '=', seq);
  return eventFromRow<Event>(await query.executeTakeFirstOrThrow());
}

export async function readLastSeq(sql: Sql, rootId: string): Promise<number> {
  const [row] = await often<Pick<RunRow, 'last_seq'>>(sql, 'select last_seq from runs where id = $1', [rootId]);
  return row?.last_seq ?? 0;
}

/** The `seq` of a run's `run_end`, and the ids of its subtree so far. A root needs none, as its whole log is its own. */
export async function readSubtree(sql: Sql, runId: string): Promise<{ ids: string[]; endSeq: number | null }> {
  const text = 'select root_id, end_seq from runs where id = $1';
  const [run] = await often<Pick<RunRow, 'root_id' | 'end_seq'>>(sql, text, [runId]);
  if (!run) throw noSuchRun(runId);
  if (run.root_id === runId) return { ids: [], endSeq: run.end_seq };
  const rows = await sql.selectFrom('runs').select(['id', 'path']).where('root_id', '=', run.root_id).execute();
  return { ids: rows.filter(({ path }) => path.includes(`${runId}/`)).map(({ id }) => id), endSeq: run.end_seq };
}
