import type { EventOf } from '../../contracts/events.js';
import type { Json } from '../../contracts/json.js';
import type { Sql } from '../database/tables.js';
import { eventFromRow } from '../rows.js';
import { readValue } from './blobs.js';

export async function readCachedResult(
  sql: Sql,
  key: string,
): Promise<{ result: Json; ui?: Json; hint?: string } | undefined> {
  const row = await sql
    .selectFrom('tool_cache')
    .innerJoin('events', (join) =>
      join.onRef('events.root_id', '=', 'tool_cache.root_id').onRef('events.seq', '=', 'tool_cache.seq'),
    )
    .select('body')
    .where('key', '=', key)
    .where('expires_at', '>', new Date().toISOString())
    .executeTakeFirst();
  if (!row) return undefined;
  const { result = null, ui, hint } = eventFromRow<EventOf<'tool_end'>>(row).data;
  return {
    result: await readValue(sql, result),
    ...(ui !== undefined && { ui: await readValue(sql, ui) }),
    ...(hint && { hint }),
  };
}
