import { type Collection, type KnowledgeSource, type Passage, sourceNameSchema } from '../../contracts/memory.js';
import type { Sql } from '../database/tables.js';
import { badCursor, type Paging, toPage } from '../reads/paging.js';
import { digestOf } from './digest.js';
import { inOrder } from './full-text.js';
import type { SourceRow } from './schema.js';

export type SourceRef = { tenant: string; collection: string; name: string };

export const collectionShelf = (tenant: string, collection: string): string =>
  digestOf(tenant, 'collection', collection);

export const sourceId = ({ tenant, collection, name }: SourceRef): string =>
  digestOf(tenant, 'source', collection, name);

export function sourceFromRow({ name, title, chunks, embedding, updated_at }: SourceRow): KnowledgeSource {
  return { name, title: JSON.parse(title), chunks, embedding, updatedAt: updated_at };
}

export function findSource(sql: Sql, source: SourceRef): Promise<SourceRow | undefined> {
  return sql.selectFrom('sources').selectAll().where('id', '=', sourceId(source)).executeTakeFirst();
}

export async function listCollections(sql: Sql, tenant: string): Promise<Collection[]> {
  const rows = await sql
    .selectFrom('sources')
    .select(({ fn }) => ['collection', fn.countAll().as('sources'), fn.sum('chunks').as('chunks')])
    .where('tenant', '=', tenant)
    .groupBy('collection')
    .orderBy('collection')
    .execute();
  return rows.map((row) => ({ name: row.collection, sources: Number(row.sources), chunks: Number(row.chunks) }));
}

export async function listSources(
  sql: Sql,
  shelf: string,
  { cursor, limit }: Paging,
): Promise<{ sources: KnowledgeSource[]; next: string | null }> {
  if (cursor !== undefined && !sourceNameSchema.safeParse(cursor).success) throw badCursor();
  const found = await sql
    .selectFrom('sources')
    .selectAll()
    .where('shelf', '=', shelf)
    .where('name', '>', cursor ?? '')
    .orderBy('name')
    .limit(limit + 1)
    .execute();
  const { rows, next } = toPage(found, limit, ({ name }) => name);
  return { sources: rows.map(sourceFromRow), next };
}

/** The ways in which these shelves' sources are embedded. A shelf without sources has no row. */
export function embeddingsOn(
  sql: Sql,
  shelves: string[],
): Promise<Pick<SourceRow, 'shelf' | 'embedding' | 'dimensions'>[]> {
  return sql
    .selectFrom('sources')
    .select(['shelf', 'embedding', 'dimensions'])
    .distinct()
    .where('shelf', 'in', shelves)
    .where('chunks', '>', 0)
    .execute();
}

export async function readPassages(sql: Sql, tenant: string, ids: string[]): Promise<Passage[]> {
  if (ids.length === 0) return [];
  const rows = await sql
    .selectFrom('chunks')
    .innerJoin('sources', 'sources.id', 'chunks.source_id')
    .select(['chunks.id', 'tenant', 'collection', 'name', 'title', 'body'])
    .where('chunks.id', 'in', ids)
    .execute();
  return inOrder(ids, rows)
    .filter((row) => row.tenant === tenant)
    .map(({ collection, name, title, body }) => ({
      collection,
      source: name,
      title: JSON.parse(title),
      ...JSON.parse(body),
    }));
}
