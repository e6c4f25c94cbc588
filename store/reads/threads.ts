import type { EventType, LoggedEvent } from '../../contracts/events.js';
import { often } from '../database/database.js';
import type { Sql } from '../database/tables.js';
import { eventFromRow } from '../rows.js';

/** An event of a transcript. A turn is the messages that a reply first saw, the reply, and the results of its calls. */
export interface ThreadEntry {
  turn: number;
  event: LoggedEvent;
}

/** Some turns of a transcript, both ends included, in order. */
export async function readThread(
  sql: Sql,
  thread: string,
  { fromTurn, toTurn, types }: { fromTurn: number; toTurn: number; types?: readonly EventType[] },
): Promise<ThreadEntry[]> {
  const ofTypes = types ? `and type in (${types.map((_, index) => `$${index + 4}`).join(', ')})` : '';
  const rows = await often<{ turn: number; body: string }>(
    sql,
    `select turn, body from events where thread = $1 and turn >= $2 and turn <= $3 ${ofTypes} order by turn, seq`,
    [thread, fromTurn, toTurn, ...(types ?? [])],
  );
  return rows.map((row) => ({ turn: Number(row.turn), event: eventFromRow(row) }));
}

/** The first turn of a transcript after this one, if there is any. */
export async function nextTurn(sql: Sql, thread: string, after: number): Promise<number | null> {
  const row = await sql
    .selectFrom('events')
    .select('turn')
    .where('thread', '=', thread)
    .where('turn', '>', after)
    .orderBy('turn')
    .limit(1)
    .executeTakeFirst();
  return row?.turn ?? null;
}
