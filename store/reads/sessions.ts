import type { Session } from '../../contracts/api.js';
import { RuntreeError } from '../../contracts/errors.js';
import type { LoggedEvent } from '../../contracts/events.js';
import { nameSchema } from '../../contracts/requests.js';
import type { SessionRow, Sql } from '../database/tables.js';
import { badCursor, checkCursor, type Paging, toPage } from './paging.js';
import { nextTurn, readThread } from './threads.js';

export function noSuchSession(id: string): RuntreeError {
  return new RuntreeError('not_found', `There is no session ${JSON.stringify(id)}.`);
}

export async function findSession(sql: Sql, tenant: string, id: string): Promise<SessionRow | undefined> {
  if (!nameSchema.safeParse(id).success) return undefined;
  return sql.selectFrom('sessions').selectAll().where('tenant', '=', tenant).where('id', '=', id).executeTakeFirst();
}

export async function readSession(sql: Sql, tenant: string, id: string): Promise<Session> {
  const row = await findSession(sql, tenant, id);
  if (!row) throw noSuchSession(id);
  return viewOf(row);
}

export async function listSessions(
  sql: Sql,
  tenant: string,
  { cursor, limit }: Paging,
): Promise<{ sessions: Session[]; next: string | null }> {
  let query = sql.selectFrom('sessions').selectAll().where('tenant', '=', tenant);
  if (cursor !== undefined) query = query.where('thread', '<', checkCursor('thread', cursor));
  const { rows, next } = toPage(
    await query
      .orderBy('thread', 'desc')
      .limit(limit + 1)
      .execute(),
    limit,
    ({ thread }) => thread,
  );
  return { sessions: rows.map(viewOf), next };
}

/** A page of a session's transcript. `limit` counts turns, and the cursor is the page's first. */
export async function readSessionTranscript(
  sql: Sql,
  tenant: string,
  id: string,
  { cursor = '1', limit }: Paging,
): Promise<{ events: LoggedEvent[]; next: string | null }> {
  const row = await findSession(sql, tenant, id);
  if (!row) throw noSuchSession(id);
  if (!/^[1-9]\d{0,8}$/.test(cursor)) throw badCursor();
  const fromTurn = Number(cursor);
  const toTurn = fromTurn + limit - 1;
  const entries = await readThread(sql, row.thread, { fromTurn, toTurn });
  return {
    events: entries.map(({ event }) => event),
    next: (await nextTurn(sql, row.thread, toTurn))?.toString() ?? null,
  };
}

function viewOf(row: SessionRow): Session {
  return { id: row.id, activeRunId: row.active_run_id, createdAt: row.created_at, updatedAt: row.updated_at };
}
