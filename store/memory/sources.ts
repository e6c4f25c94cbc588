import { setImmediate as yieldTurn } from 'node:timers/promises';
import { batches } from '../../contracts/batches.js';
import type { IngestResult } from '../../contracts/memory.js';
import type { Sql } from '../database/tables.js';
import type { Store } from '../store.js';
import { digestOf } from './digest.js';
import { indexed } from './full-text.js';
import { collectionShelf, type SourceRef, sourceFromRow, sourceId } from './read-sources.js';
import type { SourceRow } from './schema.js';
import { insertVectors, spaceOf } from './vectors.js';

const ROWS_AT_ONCE = 100;

export interface NewChunk {
  heading: string | null;
  text: string;
  /** What it is found by: its text under its title and headings. */
  searched: string;
}

export interface NewSource extends SourceRef {
  title: string | null;
  digest: string;
  chunks: NewChunk[];
  /** One vector for each chunk. */
  embedded: { model: string; vectors: Float32Array[]; pgvector: boolean } | undefined;
}

/** Puts a source in the place of the one of its name, in one transaction. */
export function replaceSource(store: Store, source: NewSource): Promise<IngestResult> {
  const { tenant, collection, name, digest, chunks, embedded } = source;
  const [id, shelf] = [sourceId(source), collectionShelf(tenant, collection)];
  const dimensions = embedded?.vectors[0]?.length ?? 0;
  const embedding = embedded && dimensions > 0 ? embedded.model : null;
  const space = spaceOf(shelf, embedding ?? '', dimensions);
  // With the version in it, an id that a search found before the replacement cannot name another text after it.
  const version = digestOf(id, digest).slice(0, 24);

  return store.write({ key: `source ${id}` }, async (ledger) => {
    const { sql } = ledger;
    const replaced = await removeRows(sql, id);
    const row: SourceRow = {
      ...{ id, tenant, collection, shelf, name, digest, embedding, dimensions },
      title: JSON.stringify(source.title),
      chunks: chunks.length,
      updated_at: ledger.at,
    };
    await sql.insertInto('sources').values(row).execute();
    for (const batch of batches([...chunks.entries()], ROWS_AT_ONCE)) {
      const idAt = (position: number): string => version + String(position).padStart(6, '0');
      const rows = batch.map(([position, { heading, text, searched }]) => ({
        id: idAt(position),
        source_id: id,
        shelf,
        body: JSON.stringify({ heading, text }),
        terms: indexed(store.dialect, searched),
      }));
      await sql.insertInto('chunks').values(rows).execute();
      const vectors = batch.flatMap(([position]) => {
        const vector = embedded?.vectors[position];
        return vector ? [{ id: idAt(position), space, vector }] : [];
      });
      await insertVectors(sql, vectors, embedded?.pgvector ?? false);
      await yieldTurn();
    }
    return { ...sourceFromRow(row), outcome: replaced ? 'replaced' : 'added' };
  });
}

/** Tells whether there was one. */
export function removeSource(store: Store, source: SourceRef): Promise<boolean> {
  const id = sourceId(source);
  return store.write({ key: `source ${id}` }, ({ sql }) => removeRows(sql, id));
}

/** Vectors go with their chunks. SQLite answers without yielding, and a large source must not stop heartbeats. */
async function removeRows(sql: Sql, id: string): Promise<boolean> {
  const removed = await sql.deleteFrom('sources').where('id', '=', id).returning('id').executeTakeFirst();
  if (!removed) return false;
  const chunks = await sql.selectFrom('chunks').select('id').where('source_id', '=', id).execute();
  for (const ids of batches(
    chunks.map((chunk) => chunk.id),
    ROWS_AT_ONCE,
  )) {
    await sql.deleteFrom('chunks').where('id', 'in', ids).execute();
    await yieldTurn();
  }
  return true;
}
