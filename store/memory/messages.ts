import { setImmediate as yieldTurn } from 'node:timers/promises';
import { batches } from '../../contracts/batches.js';
import type { LoggedEvent } from '../../contracts/events.js';
import type { Sql } from '../database/tables.js';
import type { RunRecord } from '../records.js';
import { eventFromRow, runFromRow } from '../rows.js';
import type { Store } from '../store.js';
import { digestOf } from './digest.js';
import { indexed, inOrder, searchText } from './full-text.js';

export interface PastMessage {
  runId: string;
  sessionId: string | null;
  agent: string;
  role: 'user' | 'assistant';
  at: string;
  text: string;
}

/** Whose conversations. `owner` is a user or a session, and null for the whole tenant. */
export type Audience = { tenant: string; scope: 'user' | 'session' | 'tenant'; owner: string | null };

const shelfOf = ({ tenant, scope, owner }: Audience): string => digestOf(tenant, 'messages', scope, owner);

/** When the last of a tenant's indexed trees ended. */
export async function indexedThrough(sql: Sql, tenant: string): Promise<string | undefined> {
  const query = sql.selectFrom('indexed_trees').select('ended_at').where('tenant', '=', tenant);
  return (await query.orderBy('ended_at', 'desc').limit(1).executeTakeFirst())?.ended_at;
}

/** Roots that ended at `from` or later and are not indexed, in the order of their ends. */
export async function unindexedRoots(sql: Sql, tenant: string, from: string, limit: number): Promise<RunRecord[]> {
  const marks = sql.selectFrom('indexed_trees').select('indexed_trees.root_id');
  const rows = await sql
    .selectFrom('runs')
    .selectAll()
    .where('parent_id', 'is', null)
    .where('ended_at', '>=', from)
    .where('tenant', '=', tenant)
    .where((eb) => eb.not(eb.exists(marks.where('indexed_trees.root_id', '=', eb.ref('runs.id')))))
    .orderBy('ended_at')
    .limit(limit)
    .execute();
  return rows.map(runFromRow);
}

/** A root's start and end, and the tree's messages and answers. */
export async function readSpokenEvents(sql: Sql, { id, startSeq, endSeq }: RunRecord): Promise<LoggedEvent[]> {
  const rows = await sql
    .selectFrom('events')
    .select('body')
    .where('root_id', '=', id)
    .where((eb) => eb('seq', 'in', [startSeq, endSeq ?? startSeq]).or('type', 'in', ['user_message', 'await_end']))
    .orderBy('seq')
    .execute();
  return rows.map((row) => eventFromRow(row));
}

/** Indexes a tree once. It holds the tree's lock, as erasure does, so nothing of an erased tree is put back. */
export function indexTree(
  store: Store,
  root: RunRecord,
  user: string | null,
  read: (sql: Sql) => Promise<PastMessage[]>,
): Promise<void> {
  const { id, tenant, sessionId } = root;
  const shelves = {
    tenant_shelf: shelfOf({ tenant, scope: 'tenant', owner: null }),
    user_shelf: user === null ? '' : shelfOf({ tenant, scope: 'user', owner: user }),
    session_shelf: sessionId === null ? '' : shelfOf({ tenant, scope: 'session', owner: sessionId }),
  };
  return store.write({ key: root.lockKey }, async ({ sql }) => {
    const ended = await sql.selectFrom('runs').select('ended_at').where('id', '=', id).executeTakeFirst();
    if (!ended?.ended_at) return;
    const marked = await sql
      .insertInto('indexed_trees')
      .values({ root_id: id, tenant, ended_at: ended.ended_at })
      .onConflict((conflict) => conflict.doNothing())
      .returning('root_id')
      .executeTakeFirst();
    if (!marked) return;
    for (const batch of batches([...(await read(sql)).entries()], 100)) {
      const rows = batch.map(([position, message]) => ({
        id: `${id}.${String(position).padStart(6, '0')}`,
        root_id: id,
        ...shelves,
        body: JSON.stringify(message),
        terms: indexed(store.dialect, message.text),
      }));
      await sql.insertInto('messages').values(rows).execute();
      await yieldTurn();
    }
  });
}

export async function searchMessages(
  store: Store,
  whose: Audience,
  query: string,
  limit: number,
): Promise<PastMessage[]> {
  const by = `${whose.scope}_shelf` as const;
  const ids = await searchText(store, { table: 'messages', by, shelves: [shelfOf(whose)], query, limit });
  if (ids.length === 0) return [];
  const rows = await store.query((sql) =>
    sql.selectFrom('messages').select(['id', 'body']).where('id', 'in', ids).execute(),
  );
  return inOrder(ids, rows).map(({ body }) => JSON.parse(body));
}
