import type { z } from 'zod';
import type { IngestResult, ingestRequestSchema } from '../../contracts/memory.js';
import { digestOf } from '../../store/memory/digest.js';
import { preparePgvector } from '../../store/memory/pgvector.js';
import { findSource, type SourceRef, sourceFromRow } from '../../store/memory/read-sources.js';
import { replaceSource } from '../../store/memory/sources.js';
import { chunkDocument } from './chunk.js';
import type { MemoryParts } from './parts.js';

/** Nothing is written until every chunk has its vector, so a failure leaves the earlier version as it was. */
export async function ingest(
  { store, embedder }: MemoryParts,
  source: SourceRef,
  { force, ...document }: z.output<typeof ingestRequestSchema>,
): Promise<IngestResult> {
  const { title, chunks } = await chunkDocument(document);
  const pgvector = embedder !== undefined && (await preparePgvector(store));
  const texts = chunks.map(({ searched }) => searched);
  const digest = digestOf(title, texts, embedder?.name ?? null, pgvector);
  const stored = await store.query((sql) => findSource(sql, source));
  if (stored?.digest === digest && !force) return { ...sourceFromRow(stored), outcome: 'unchanged' };

  const embedded = embedder && { model: embedder.name, vectors: await embedder.documents(texts), pgvector };
  return replaceSource(store, { ...source, title, digest, chunks, embedded });
}
