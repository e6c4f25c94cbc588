import { mintId } from '../../contracts/ids.js';
import type { Note, NoteScope } from '../../contracts/memory.js';
import type { Sql } from '../database/tables.js';
import { badCursor, type Paging, toPage } from '../reads/paging.js';
import type { Store } from '../store.js';
import { digestOf } from './digest.js';
import { indexed, inOrder, searchText } from './full-text.js';

export type NoteOwner = { tenant: string; scope: NoteScope; owner: string | null };

/** The notes that someone may change: all of a tenant's, or one owner's. */
export type Reach = { tenant: string } | NoteOwner;

type Row = { id: string; scope: NoteScope; pinned: number; body: string };

const COLUMNS = ['id', 'scope', 'pinned', 'body'] as const;

const isNoteId = (text: string): boolean => /^note_[0-9a-z]{25}$/.test(text);

const shelfOf = ({ tenant, scope, owner }: NoteOwner): string => digestOf(tenant, 'notes', scope, owner);

const within = (reach: Reach): ['shelf' | 'tenant', '=', string] =>
  'scope' in reach ? ['shelf', '=', shelfOf(reach)] : ['tenant', '=', reach.tenant];

function noteFromRow({ id, scope, pinned, body }: Row): Note {
  const { owner, text, runId, createdAt } = JSON.parse(body);
  return { id, scope, owner, text, pinned: pinned === 1, runId, createdAt };
}

/** A note is named after the call that writes it, so another attempt at that call finds it and adds none. */
export async function saveNote(
  store: Store,
  { text, pinned, runId, ...whose }: NoteOwner & Pick<Note, 'text' | 'pinned' | 'runId'>,
  callId: string = mintId('call'),
): Promise<Note> {
  const { tenant, scope, owner } = whose;
  const id = callId.replace('call_', 'note_');
  const body = JSON.stringify({ owner, text, runId, createdAt: new Date().toISOString() });
  const row = { id, tenant, scope, shelf: shelfOf(whose), pinned: Number(pinned), body };
  return store.write({ key: id }, async ({ sql }) => {
    const earlier = await sql.selectFrom('notes').select(COLUMNS).where('id', '=', id).executeTakeFirst();
    if (earlier) return noteFromRow(earlier);
    await sql
      .insertInto('notes')
      .values({ ...row, terms: indexed(store.dialect, text) })
      .execute();
    return noteFromRow(row);
  });
}

export async function pinNote(sql: Sql, reach: Reach, id: string, pinned: boolean): Promise<Note | undefined> {
  if (!isNoteId(id)) return undefined;
  const row = await sql
    .updateTable('notes')
    .set({ pinned: Number(pinned) })
    .where('id', '=', id)
    .where(...within(reach))
    .returning(COLUMNS)
    .executeTakeFirst();
  return row && noteFromRow(row);
}

/** Tells whether there was one. */
export async function deleteNote(sql: Sql, reach: Reach, id: string): Promise<boolean> {
  if (!isNoteId(id)) return false;
  const query = sql
    .deleteFrom('notes')
    .where('id', '=', id)
    .where(...within(reach));
  return (await query.executeTakeFirst()).numDeletedRows > 0;
}

/** Newest first. */
export async function listNotes(
  sql: Sql,
  reach: Reach,
  { only, pinned, cursor, limit }: Paging & { only?: NoteScope; pinned?: true },
): Promise<{ notes: Note[]; next: string | null }> {
  if (cursor !== undefined && !isNoteId(cursor)) throw badCursor();
  let query = sql
    .selectFrom('notes')
    .select(COLUMNS)
    .where(...within(reach))
    .orderBy('id', 'desc')
    .limit(limit + 1);
  if (only) query = query.where('scope', '=', only);
  if (pinned) query = query.where('pinned', '=', 1);
  if (cursor) query = query.where('id', '<', cursor);
  const { rows, next } = toPage(await query.execute(), limit, ({ id }) => id);
  return { notes: rows.map(noteFromRow), next };
}

export async function searchNotes(store: Store, owners: NoteOwner[], query: string, limit: number): Promise<Note[]> {
  const ids = await searchText(store, { table: 'notes', by: 'shelf', shelves: owners.map(shelfOf), query, limit });
  if (ids.length === 0) return [];
  const rows = await store.query((sql) => sql.selectFrom('notes').select(COLUMNS).where('id', 'in', ids).execute());
  return inOrder(ids, rows).map(noteFromRow);
}
