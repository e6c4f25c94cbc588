import { sql as raw } from 'kysely';
import type { Await } from '../../contracts/api.js';
import { RuntreeError } from '../../contracts/errors.js';
import type { EventOf } from '../../contracts/events.js';
import { isId } from '../../contracts/ids.js';
import type { Sql } from '../database/tables.js';
import type { RunRecord } from '../records.js';
import { eventFromRow } from '../rows.js';
import { readEvent } from './log.js';
import { checkCursor, type Paging, toPage } from './paging.js';

/** An await, and its `await_end` once it has closed. */
export async function readAwait(
  sql: Sql,
  tenant: string,
  id: string,
): Promise<{ await: Await; end: EventOf<'await_end'> | undefined }> {
  const query = sql.selectFrom('awaits').selectAll().where('id', '=', id).where('tenant', '=', tenant);
  const row = isId('await', id) ? await query.executeTakeFirst() : undefined;
  if (!row) throw new RuntreeError('not_found', `There is no await ${JSON.stringify(id)}.`);
  return {
    await: viewOf(await readEvent(sql, row.root_id, row.start_seq)),
    end: row.end_seq === null ? undefined : await readEvent<EventOf<'await_end'>>(sql, row.root_id, row.end_seq),
  };
}

export async function listOpenAwaits(
  sql: Sql,
  tenant: string,
  { cursor, limit }: Paging,
  under: RunRecord | undefined,
): Promise<{ awaits: Await[]; next: string | null }> {
  let query = sql
    .selectFrom('awaits')
    .innerJoin('events', (join) =>
      join.onRef('events.root_id', '=', 'awaits.root_id').onRef('events.seq', '=', 'awaits.start_seq'),
    )
    .select(['awaits.id', 'body'])
    .where('tenant', '=', tenant)
    .where('end_seq', 'is', null);
  if (cursor !== undefined) query = query.where('awaits.id', '>', checkCursor('await', cursor));
  if (under) {
    const subtree = sql
      .selectFrom('runs')
      .select('runs.id')
      .where('runs.root_id', '=', under.rootId)
      .where(raw<string>`substr(path, 1, cast(${under.path.length} as integer))`, '=', under.path);
    query = query.where('awaits.root_id', '=', under.rootId).where('run_id', 'in', subtree);
  }
  const { rows, next } = toPage(
    await query
      .orderBy('awaits.id')
      .limit(limit + 1)
      .execute(),
    limit,
    ({ id }) => id,
  );
  return { awaits: rows.map((row) => viewOf(eventFromRow(row))), next };
}

function viewOf({ runId, rootId, agent, at, data }: EventOf<'await_start'>): Await {
  const { awaitId, kind, callId, tool, args, expiresAt } = data;
  return { id: awaitId, runId, rootId, agent, kind, callId, tool, args, createdAt: at, expiresAt };
}
