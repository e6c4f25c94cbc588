import { z } from 'zod';
import type { PageQuery } from './api.js';
import { nameSchema, pageQuerySchema } from './requests.js';

/** In UTF-16 units. A source is replaced in one transaction, which this keeps short. */
export const MAX_SOURCE_LENGTH = 5_000_000;

export const textFormats = ['markdown', 'text', 'html'] as const;

export type TextFormat = (typeof textFormats)[number];

export const noteScopes = ['agent', 'user', 'tenant'] as const;

/** Whose a note is: one agent's, one user's, or the whole tenant's. */
export type NoteScope = (typeof noteScopes)[number];

export const collectionNamesSchema = z.array(nameSchema).min(1).max(20);

export const sourceNameSchema = z
  .string()
  .min(1)
  .max(500)
  .regex(/^[^\p{Cc}\p{Cs}]*$/u, 'Must not contain control characters or lone surrogates')
  .refine((name) => name !== '.' && name !== '..', 'Must not be . or .., which a URL cannot hold');

export const ingestRequestSchema = z.strictObject({
  text: z.string().max(MAX_SOURCE_LENGTH, 'Longer than 5,000,000 characters. Split it into several sources'),
  format: z.enum(textFormats).default('markdown'),
  title: z.string().min(1).max(500).optional(),
  chunkSize: z.int().min(200).max(8_000).default(1_200),
  force: z.boolean().default(false),
});

export const searchLimitSchema = z.int().min(1).max(50);

export const searchRequestSchema = z.strictObject({
  collections: collectionNamesSchema,
  query: z.string().min(1),
  limit: searchLimitSchema.default(5),
});

export const noteTextSchema = z.string().max(2_000).regex(/\S/, 'Must not be blank');

const ownerSchema = z.string().min(1).max(2_000);

export const noteRequestSchema = z.strictObject({
  scope: z.enum(noteScopes),
  owner: ownerSchema.optional(),
  text: noteTextSchema,
  pinned: z.boolean().default(false),
});

export const noteQuerySchema = pageQuerySchema.extend({
  scope: z.enum(noteScopes).optional(),
  owner: ownerSchema.optional(),
});

export interface IngestRequest {
  text: string;
  /** Default `markdown`. */
  format?: TextFormat;
  /** Default: the one that the document gives itself. */
  title?: string;
  /** The most characters in a chunk. Default 1,200. */
  chunkSize?: number;
  /** Load it again even if nothing has changed. */
  force?: boolean;
}

export interface Collection {
  name: string;
  sources: number;
  chunks: number;
}

/** One document of a collection. */
export interface KnowledgeSource {
  name: string;
  title: string | null;
  chunks: number;
  /** The `provider:modelId` that embedded it, or null where it has no vectors. */
  embedding: string | null;
  updatedAt: string;
}

export interface IngestResult extends KnowledgeSource {
  outcome: 'added' | 'replaced' | 'unchanged';
}

export interface SearchRequest {
  collections: string[];
  /** Plain text. No character in it is an operator. */
  query: string;
  /** Default 5, at most 50. */
  limit?: number;
}

/** A chunk that a search found, and where it comes from. */
export interface Passage {
  collection: string;
  source: string;
  title: string | null;
  /** The headings above it, joined by ` > `. */
  heading: string | null;
  text: string;
}

export interface SearchResult {
  /** Best first. */
  passages: Passage[];
  /** `text` where no vectors were searched: there is no model, it failed, or it has embedded none of the sources. */
  mode: 'hybrid' | 'text';
}

export interface NoteRequest {
  scope: NoteScope;
  /** The agent's name or the user's id. A tenant's note has none. */
  owner?: string;
  text: string;
  pinned?: boolean;
}

export interface Note {
  id: string;
  scope: NoteScope;
  owner: string | null;
  text: string;
  /** A pinned note is in every prompt of the agents that recall its scope. */
  pinned: boolean;
  /** The run that wrote it, or null where a person did. */
  runId: string | null;
  createdAt: string;
}

export interface NoteQuery extends PageQuery {
  scope?: NoteScope;
  /** Needs `scope`. */
  owner?: string;
}

export interface MemoryOperations {
  /** Adds a source to a collection, or replaces the one of that name at once. The first source makes the collection. */
  ingest(collection: string, source: string, request: IngestRequest): Promise<IngestResult>;
  search(request: SearchRequest): Promise<SearchResult>;
  collections: {
    list(): Promise<{ collections: Collection[] }>;
    delete(collection: string): Promise<void>;
  };
  sources: {
    /** By name. */
    list(collection: string, query?: PageQuery): Promise<{ sources: KnowledgeSource[]; next: string | null }>;
    delete(collection: string, source: string): Promise<void>;
  };
  notes: {
    create(request: NoteRequest): Promise<Note>;
    /** Newest first. */
    list(query?: NoteQuery): Promise<{ notes: Note[]; next: string | null }>;
    pin(id: string): Promise<Note>;
    unpin(id: string): Promise<Note>;
    delete(id: string): Promise<void>;
  };
}
