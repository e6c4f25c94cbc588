import type { NoteScope } from '../../contracts/memory.js';
import type { Migration } from '../database/migrations.js';

// A shelf is a hash of a tenant and something in it, such as a collection or a user. Every search names its shelves.
// Users' text is in `body`, as JSON. `terms` holds its words: a tsvector on PostgreSQL, and FTS5's input on SQLite.

export const memoryMigration: Migration = ({ dialect, key, bytes }) => {
  const searchable = (table: string, columns: string, shelves: string[], { personal = false } = {}): string[] => {
    const all = `${columns}, ${shelves.map((shelf) => `${shelf} ${key} not null`).join(', ')}, body text not null`;
    if (dialect === 'postgres') {
      return [
        // Ranking reads `terms` once for each word of a query, so it must be neither compressed nor out of line.
        `create table ${table} (id ${key} primary key, ${all}, terms tsvector not null) with (toast_tuple_target = 8160)`,
        `create index ${table}_by_term on ${table} using gin (terms) with (gin_pending_list_limit = 1024)`,
        ...shelves.map((shelf) => `create index ${table}_by_${shelf} on ${table} (${shelf}, id)`),
      ];
    }
    const [index, indexed] = [`${table}_fts`, ['terms', ...shelves]];
    const of = (row: string): string => ['n', ...indexed].map((column) => `${row}.${column}`).join(', ');
    return [
      `create table ${table} (n integer primary key, id ${key} not null unique, ${all}, terms text not null)`,
      `create virtual table ${index} using fts5(${indexed}, content=${table}, content_rowid=n, tokenize='porter ascii')`,
      // Without this, erased words stay in the index until its next merge.
      ...(personal ? [`insert into ${index} (${index}, rank) values ('secure-delete', 1)`] : []),
      `create trigger ${table}_added after insert on ${table} begin
        insert into ${index} (rowid, ${indexed}) values (${of('new')}); end`,
      `create trigger ${table}_removed after delete on ${table} begin
        insert into ${index} (${index}, rowid, ${indexed}) values ('delete', ${of('old')}); end`,
    ];
  };

  return [
    `create table sources (
      id ${key} primary key, tenant ${key} not null, collection ${key} not null, shelf ${key} not null,
      name ${key} not null, title text not null, digest text not null, chunks integer not null, embedding ${key},
      dimensions integer not null, updated_at text not null, unique (shelf, name))`,
    'create index sources_by_collection on sources (tenant, collection)',
    'create index sources_by_embedding on sources (shelf, embedding, dimensions, chunks)',
    ...searchable('chunks', `source_id ${key} not null`, ['shelf']),
    'create index chunks_by_source on chunks (source_id)',
    `create table chunk_vectors (
      id ${key} primary key references chunks (id) on delete cascade, space ${key} not null, vector ${bytes} not null)`,
    'create index chunk_vectors_by_space on chunk_vectors (space, id)',

    ...searchable('notes', `tenant ${key} not null, scope text not null, pinned integer not null`, ['shelf'], {
      personal: true,
    }),
    'create index notes_by_tenant on notes (tenant, id)',
    'create index notes_by_pin on notes (shelf, pinned, id)',

    ...searchable('messages', `root_id ${key} not null`, ['tenant_shelf', 'user_shelf', 'session_shelf'], {
      personal: true,
    }),
    'create index messages_by_tree on messages (root_id)',
    `create table indexed_trees (root_id ${key} primary key, tenant ${key} not null, ended_at ${key} not null)`,
    'create index indexed_trees_by_end on indexed_trees (tenant, ended_at)',
  ];
};

interface Searchable {
  id: string;
  body: string;
  terms: string;
}

export interface SourceRow {
  id: string;
  tenant: string;
  collection: string;
  shelf: string;
  name: string;
  /** JSON. */
  title: string;
  /** Of all that decides its chunks and vectors. */
  digest: string;
  chunks: number;
  embedding: string | null;
  dimensions: number;
  updated_at: string;
}

export interface MemoryTables {
  sources: SourceRow;
  chunks: Searchable & { source_id: string; shelf: string };
  /** Unit vectors of 32-bit floats. A space is a shelf as one model embeds it, so that no search mixes two. */
  chunk_vectors: { id: string; space: string; vector: Uint8Array };
  notes: Searchable & { tenant: string; scope: NoteScope; pinned: number; shelf: string };
  /** What was said in finished trees, once a search has asked for them. */
  messages: Searchable & { root_id: string; tenant_shelf: string; user_shelf: string; session_shelf: string };
  indexed_trees: { root_id: string; tenant: string; ended_at: string };
}
