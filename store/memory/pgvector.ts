// The type `vector` exists only where the extension is installed, so its table is made on first use and by no migration.
import { sql as raw } from 'kysely';
import type { Sql } from '../database/tables.js';
import type { Store } from '../store.js';
import type { Neighbour, StoredVector } from './vectors.js';

/** pgvector's limit. */
export const MAX_PGVECTOR_DIMENSIONS = 16_000;

const literal = (vector: Float32Array): string => `[${Array.from(vector, (value) => value.toPrecision(9))}]`;

/** Asked each time, as the extension can be installed while we run. */
export async function pgvectorState(store: Store): Promise<'absent' | 'installed' | 'ready'> {
  if (store.dialect !== 'postgres') return 'absent';
  const { rows } = await store.query((sql) =>
    raw<{ installed: boolean; ready: boolean }>`
      select to_regtype('vector') is not null as installed, to_regclass('chunk_pgvectors') is not null as ready`.execute(
      sql,
    ),
  );
  if (!rows[0]?.installed) return 'absent';
  return rows[0].ready ? 'ready' : 'installed';
}

/** Whether new vectors go to pgvector, whose table then exists. */
export async function preparePgvector(store: Store): Promise<boolean> {
  const state = await pgvectorState(store);
  if (state !== 'installed') return state === 'ready';
  await store.write({ key: 'migrations' }, async ({ sql }) => {
    await raw`create table if not exists chunk_pgvectors (
      id text collate "C" primary key references chunks (id) on delete cascade, space text collate "C" not null,
      vector vector not null) with (toast_tuple_target = 8160)`.execute(sql);
    await raw`create index if not exists chunk_pgvectors_by_space on chunk_pgvectors (space)`.execute(sql);
  });
  return true;
}

export async function insertPgvectors(sql: Sql, vectors: StoredVector[]): Promise<void> {
  const rows = vectors.map(({ id, space, vector }) => raw`(${id}, ${space}, ${literal(vector)})`);
  await raw`insert into chunk_pgvectors (id, space, vector) values ${raw.join(rows)}`.execute(sql);
}

/** Exact. An approximate index is shared by all tenants, and would lose a small one's chunks among a large one's. */
export async function nearestInPgvector(
  sql: Sql,
  spaces: string[],
  query: Float32Array,
  limit: number,
): Promise<Neighbour[]> {
  const { rows } = await raw<{ id: string; distance: number }>`
    select id, vector <#> ${literal(query)}::vector as distance from chunk_pgvectors
    where space in (${raw.join(spaces)}) order by distance, id limit ${limit}`.execute(sql);
  return rows.map(({ id, distance }) => ({ id, similarity: -distance }));
}
