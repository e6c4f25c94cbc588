// Measures ingest and search of knowledge: npx jiti scripts/memory-bench.ts [--chunks N] [--pgvector <url>]
import { randomUUID } from 'node:crypto';
import { mkdtemp, rm } from 'node:fs/promises';
import { cpus, tmpdir, totalmem } from 'node:os';
import { join } from 'node:path';
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import pg from 'pg';
import type { MemoryOperations } from '../contracts/memory.js';
import { createRuntime } from '../runtime/create-runtime.js';
import type { EmbeddingModel } from '../runtime/memory/config.js';
import { startPostgres } from './start-postgres.js';

const DIMENSIONS = 384;
const VOCABULARY = 50_000;
const WORDS_IN_CHUNK = 80;
const CHUNKS_IN_SOURCE = 100;
const QUERIES = 10;

const { values: flags } = parseArgs({
  options: { chunks: { type: 'string', default: '100000' }, pgvector: { type: 'string' } },
});
const total = Number(flags.chunks);
if (!Number.isInteger(total / CHUNKS_IN_SOURCE) || total < 1_000)
  throw new Error(`--chunks takes a multiple of ${CHUNKS_IN_SOURCE}, from 1000.`);
const sizes = total > 10_000 ? [10_000, total] : [total];

function randomFrom(seed: number): () => number {
  let state = Math.imul(seed + 1, 0x9e3779b1) || 1;
  return () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) / 2 ** 32;
  };
}

const syllable = (n: number): string => `${'bdfgklmnprtvz'[n % 13]}${'aiou'[Math.floor(n / 13) % 4]}`;
const WORDS = Array.from({ length: VOCABULARY }, (_, n) =>
  [n, n / 52, n / 52 ** 2].map((part) => syllable(Math.floor(part))).join(''),
);

/** Zipf's law, without the 50 commonest words, which in a real language are stop words. */
function wordsOf(chunk: number): string[] {
  const random = randomFrom(chunk);
  return Array.from({ length: WORDS_IN_CHUNK }, () => WORDS[Math.floor(50 * (VOCABULARY / 50) ** random())] ?? '');
}

/** Hashes words into dense vectors, at next to no cost, so that the figures are the store's. */
const embedding: EmbeddingModel = {
  specificationVersion: 'v3',
  provider: 'stand-in',
  modelId: 'hashed-words',
  maxEmbeddingsPerCall: 100,
  doEmbed: async ({ values }) => ({
    embeddings: values.map((value) => {
      const vector = new Array<number>(DIMENSIONS).fill(0.001);
      for (let at = 0, hash = 0; at <= value.length; at++) {
        const code = value.charCodeAt(at);
        if (code > 32) hash = Math.imul(hash ^ code, 0x01000193) >>> 0;
        else [vector[hash % DIMENSIONS], hash] = [hash & 0x10000 ? 1 : -1, 0];
      }
      return vector;
    }),
  }),
};

async function ingest(memory: MemoryOperations, from: number, to: number): Promise<void> {
  for (let first = from; first < to; first += CHUNKS_IN_SOURCE) {
    const sections = Array.from({ length: CHUNKS_IN_SOURCE }, (_, at) => wordsOf(first + at));
    const text = sections.map(([heading, ...body]) => `## ${heading}\n\n${body.join(' ')}\n`).join('\n');
    const { chunks } = await memory.ingest('bench', `${first / CHUNKS_IN_SOURCE}.md`, { text });
    if (chunks !== CHUNKS_IN_SOURCE) throw new Error(`A source has ${chunks} chunks.`);
  }
}

/** Each query is six words of one chunk, which the search must find. */
async function search(memory: MemoryOperations, size: number, expected: 'text' | 'hybrid'): Promise<string> {
  const times: number[] = [];
  for (let round = 0; round <= QUERIES; round++) {
    const words = wordsOf(Math.floor(((round + 0.5) * size) / (QUERIES + 1))).slice(1);
    const query = `What is ${words.slice(0, 6).join(' ')}?`;
    await sleep(2);
    const startedAt = performance.now();
    const { passages, mode } = await memory.search({ collections: ['bench'], query, limit: 20 });
    if (round > 0) times.push(performance.now() - startedAt);
    if (mode !== expected || !passages.some(({ text }) => text.includes(words.join(' '))))
      throw new Error(`The ${expected} search for "${query}" ran as ${mode}, or missed its chunk.`);
  }
  times.sort((a, b) => a - b);
  return `${times[QUERIES / 2]?.toFixed(0)} / ${times.at(-1)?.toFixed(0)} ms`;
}

async function measure(name: string, databaseUrl: string, analyze?: () => Promise<void>): Promise<void> {
  const open = (memory: { embedding?: EmbeddingModel }): ReturnType<typeof createRuntime> =>
    createRuntime({ config: { design: [], models: {}, memory }, env: {}, engine: 'memory', databaseUrl });
  const [hybrid, plain] = [await open({ embedding }), await open({})];
  try {
    let [loaded, ingestMs] = [0, 0];
    for (const size of sizes) {
      const startedAt = performance.now();
      await ingest(hybrid.memory, loaded, size);
      ingestMs += performance.now() - startedAt;
      loaded = size;
      await analyze?.();
      const stalls = monitorEventLoopDelay({ resolution: 1 });
      stalls.enable();
      const figures = [await search(plain.memory, size, 'text'), await search(hybrid.memory, size, 'hybrid')];
      stalls.disable();
      const rate = Math.round(size / (ingestMs / 1_000)).toLocaleString('en-US');
      const cells = [
        name,
        size.toLocaleString('en-US'),
        `${rate}/s`,
        ...figures,
        `${(stalls.max / 1e6).toFixed(0)} ms`,
      ];
      console.log(`| ${cells.join(' | ')} |`);
    }
  } finally {
    await Promise.all([hybrid.close(), plain.close()]);
  }
}

async function run(url: string, statement: string): Promise<void> {
  const client = new pg.Client(url);
  await client.connect();
  await client.query(statement).finally(() => client.end());
}

/** In a database of its own, which is dropped afterwards. */
async function measurePostgres(name: string, serverUrl: string, setUp?: string): Promise<void> {
  const database = `runtree_bench_${randomUUID().replaceAll('-', '')}`;
  const url = Object.assign(new URL(serverUrl), { pathname: `/${database}` }).href;
  await run(serverUrl, `create database ${database}`);
  try {
    if (setUp) await run(url, setUp);
    // Autovacuum would do this within a minute.
    await measure(name, url, () => run(url, 'analyze'));
  } finally {
    await run(serverUrl, `drop database ${database} with (force)`);
  }
}

console.log(
  `Node ${process.version}, ${cpus().length} x ${cpus()[0]?.model}, ${(totalmem() / 2 ** 30).toFixed(0)} GiB\n`,
);
console.log('| Store | Chunks | Ingest | Full text, median / worst | Hybrid, median / worst | Longest stall |');
console.log('|---|--:|--:|--:|--:|--:|');
const folder = await mkdtemp(join(tmpdir(), 'runtree-memory-'));
await measure('SQLite', `file:${join(folder, 'bench.db')}`).finally(() => rm(folder, { recursive: true }));
const postgres = await startPostgres();
await measurePostgres('PostgreSQL', postgres.url).finally(postgres.stop);
if (flags.pgvector) await measurePostgres('PostgreSQL with pgvector', flags.pgvector, 'create extension vector');
