import { setImmediate as yieldTurn } from 'node:timers/promises';
import type { Sql } from '../database/tables.js';
import type { Store } from '../store.js';
import { digestOf } from './digest.js';
import { insertPgvectors, MAX_PGVECTOR_DIMENSIONS, nearestInPgvector, pgvectorState } from './pgvector.js';

/** What a scan holds at once, and works through before it lets other work run. */
const PAGE_BYTES = 1024 * 1024;

export type StoredVector = { id: string; space: string; vector: Float32Array };
export type Neighbour = { id: string; similarity: number };

export const spaceOf = (shelf: string, model: string, dimensions: number): string => digestOf(shelf, model, dimensions);

export async function insertVectors(sql: Sql, vectors: StoredVector[], pgvector: boolean): Promise<void> {
  if (vectors.length === 0) return;
  if (pgvector && vectors.every(({ vector }) => vector.length <= MAX_PGVECTOR_DIMENSIONS))
    return insertPgvectors(sql, vectors);
  const rows = vectors.map(({ id, space, vector }) => ({
    id,
    space,
    vector: Buffer.from(vector.buffer, vector.byteOffset, vector.byteLength),
  }));
  await sql.insertInto('chunk_vectors').values(rows).execute();
}

/** The ids of the chunks most like a unit vector, best first. Those stored before pgvector was installed are scanned. */
export async function nearest(
  store: Store,
  { spaces, query, limit }: { spaces: string[]; query: Float32Array; limit: number },
  signal?: AbortSignal,
): Promise<string[]> {
  const inDatabase = query.length <= MAX_PGVECTOR_DIMENSIONS && (await pgvectorState(store)) === 'ready';
  let best = inDatabase ? await store.query((sql) => nearestInPgvector(sql, spaces, query, limit)) : [];
  for (const space of spaces) {
    for await (const page of pagesOf(store, space, Math.ceil(PAGE_BYTES / query.byteLength))) {
      signal?.throwIfAborted();
      const worst = best[limit - 1]?.similarity ?? 0;
      const better = similarities(page, query).filter(({ similarity }) => similarity > worst);
      best = [...best, ...better].sort((a, b) => b.similarity - a.similarity).slice(0, limit);
    }
  }
  return best.filter(({ similarity }) => similarity > 0).map(({ id }) => id);
}

type Page = { id: string; vector: Uint8Array }[];

async function* pagesOf(store: Store, space: string, size: number): AsyncGenerator<Page> {
  for (let after: string | undefined = ''; after !== undefined; ) {
    const from: string = after;
    const page: Page = await store.query((sql) =>
      sql
        .selectFrom('chunk_vectors')
        .select(['id', 'vector'])
        .where('space', '=', space)
        .where('id', '>', from)
        .orderBy('id')
        .limit(size)
        .execute(),
    );
    yield page;
    after = page[size - 1]?.id;
    // SQLite answers without yielding, and a scan must not stop heartbeats.
    await yieldTurn();
  }
}

function similarities(page: Page, query: Float32Array): Neighbour[] {
  // A driver's bytes need not be aligned for floats, so they are copied.
  const floats = new Float32Array(query.length);
  const bytes = new Uint8Array(floats.buffer);
  return page.map(({ id, vector }) => {
    bytes.set(vector);
    let similarity = 0;
    for (let at = 0; at < floats.length; at++) similarity += (floats[at] as number) * (query[at] as number);
    return { id, similarity };
  });
}
