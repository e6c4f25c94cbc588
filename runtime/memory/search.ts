import { messageOf } from '../../contracts/errors.js';
import type { SearchRequest, SearchResult } from '../../contracts/memory.js';
import { searchText } from '../../store/memory/full-text.js';
import { collectionShelf, embeddingsOn, readPassages } from '../../store/memory/read-sources.js';
import { nearest, spaceOf } from '../../store/memory/vectors.js';
import type { MemoryParts } from './parts.js';

/** How many of each ranking are fused. */
const CANDIDATES = 50;
/** The usual constant of reciprocal rank fusion: agreement of the two rankings counts for more than a first place. */
const RANK_OFFSET = 60;

type Search = Required<SearchRequest> & { tenant: string; signal?: AbortSignal };

/** `empty` names the collections that have nothing to find. */
export async function searchKnowledge(parts: MemoryParts, search: Search): Promise<SearchResult & { empty: string[] }> {
  const { store } = parts;
  const { tenant, collections, query, limit } = search;
  const shelves = collections.map((collection) => collectionShelf(tenant, collection));
  const stored = await store.query((sql) => embeddingsOn(sql, shelves));
  const empty = collections.filter((_, at) => !stored.some(({ shelf }) => shelf === shelves[at]));
  const [byMeaning, byWords] = await Promise.all([
    searchVectors(parts, search, stored),
    searchText(store, { table: 'chunks', by: 'shelf', shelves, query, limit: CANDIDATES }),
  ]);
  const ids = fuse([byWords, byMeaning ?? []]).slice(0, limit);
  const passages = await store.query((sql) => readPassages(sql, tenant, ids));
  return { passages, mode: byMeaning ? 'hybrid' : 'text', empty };
}

/** Undefined where vectors cannot be used. */
async function searchVectors(
  { store, embedder, logger, warnOnce }: MemoryParts,
  { tenant, collections, query, signal }: Search,
  stored: Awaited<ReturnType<typeof embeddingsOn>>,
): Promise<string[] | undefined> {
  if (!embedder || query.trim() === '') return undefined;
  const { name } = embedder;
  const warn = (remedy: string): void =>
    warnOnce(
      { tenant, collections: collections.join(', ') },
      `Some sources are found by their words alone, as ${name} as it is now did not embed them. ${remedy}`,
    );
  const sameModel = stored.filter(({ embedding }) => embedding === name);
  if (sameModel.length < stored.length) warn('Ingest them again');
  if (sameModel.length === 0) return undefined;

  const vector = await embedder.query(tenant, query, signal).catch((error: unknown) => {
    signal?.throwIfAborted();
    logger.warn({ tenant }, `Searching by words alone. ${messageOf(error)}`);
  });
  if (!vector) return undefined;
  const usable = sameModel.filter(({ dimensions }) => dimensions === vector.length);
  if (usable.length < sameModel.length) warn('Its vectors have another length: ingest them again with --force');
  if (usable.length === 0) return undefined;
  const spaces = usable.map(({ shelf }) => spaceOf(shelf, name, vector.length));
  return nearest(store, { spaces, query: vector, limit: CANDIDATES }, signal);
}

function fuse(rankings: string[][]): string[] {
  const scores = new Map<string, number>();
  for (const ranking of rankings)
    for (const [rank, id] of ranking.entries()) scores.set(id, (scores.get(id) ?? 0) + 1 / (RANK_OFFSET + rank + 1));
  return [...scores].sort(([, a], [, b]) => b - a).map(([id]) => id);
}
