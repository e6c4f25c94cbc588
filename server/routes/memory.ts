import { z } from 'zod';
import {
  type Collection,
  type IngestResult,
  ingestRequestSchema,
  type KnowledgeSource,
  type Note,
  noteQuerySchema,
  noteRequestSchema,
  noteScopes,
  type SearchResult,
  searchRequestSchema,
} from '../../contracts/memory.js';
import type { App } from '../context.js';
import { next, noContent } from './responses.js';
import { pageQuery, params, route } from './schemas.js';

const text = z.string();
const collection = z.object({ name: text, sources: z.int(), chunks: z.int() }) satisfies z.ZodType<Collection>;
const source = z.object({
  name: text,
  title: text.nullable(),
  chunks: z.int(),
  embedding: text.nullable(),
  updatedAt: z.iso.datetime(),
}) satisfies z.ZodType<KnowledgeSource>;
const ingested = source.extend({
  outcome: z.enum(['added', 'replaced', 'unchanged']),
}) satisfies z.ZodType<IngestResult>;
const found = z.object({
  passages: z.array(
    z.object({ collection: text, source: text, title: text.nullable(), heading: text.nullable(), text }),
  ),
  mode: z.enum(['hybrid', 'text']),
}) satisfies z.ZodType<SearchResult>;
const note = z.object({
  id: text,
  scope: z.enum(noteScopes),
  owner: text.nullable(),
  text,
  pinned: z.boolean(),
  runId: text.nullable(),
  createdAt: z.iso.datetime(),
}) satisfies z.ZodType<Note>;

const ofCollection = z.object({ collection: text });
const ofSource = ofCollection.extend({ source: text });
const gone = { 204: noContent };
const pins = { pin: 'Put a note in every prompt that recalls its scope', unpin: 'Recall a note only where it matches' };

/** What is written here reaches every user's prompts, so writing needs `admin`. */
export function addMemoryRoutes(app: App): void {
  addKnowledgeRoutes(app);
  addNoteRoutes(app);
}

function addKnowledgeRoutes(app: App): void {
  app.get(
    '/v1/collections',
    route('read', 'listCollections', 'List collections of documents', {
      response: { 200: z.object({ collections: z.array(collection) }) },
    }),
    ({ api }) => api.memory.collections.list(),
  );
  app.post(
    '/v1/collections/search',
    route('read', 'searchCollections', 'Search collections', { body: searchRequestSchema, response: { 200: found } }),
    ({ api, body }) => api.memory.search(body),
  );
  app.delete(
    '/v1/collections/:collection',
    route('admin', 'deleteCollection', 'Delete a collection', { params: ofCollection, response: gone }),
    async ({ api, params }, reply) => {
      await api.memory.collections.delete(params.collection);
      return reply.code(204).send();
    },
  );
  app.get(
    '/v1/collections/:collection/sources',
    route('read', 'listSources', "List a collection's sources", {
      params: ofCollection,
      querystring: pageQuery,
      response: { 200: z.object({ sources: z.array(source), next }) },
    }),
    ({ api, params, query }) => api.memory.sources.list(params.collection, query),
  );
  app.put(
    '/v1/collections/:collection/sources/:source',
    route('admin', 'ingestSource', 'Add a source to a collection, or replace it', {
      params: ofSource,
      body: ingestRequestSchema,
      response: { 200: ingested },
    }),
    ({ api, params, body }) => api.memory.ingest(params.collection, params.source, body),
  );
  app.delete(
    '/v1/collections/:collection/sources/:source',
    route('admin', 'deleteSource', 'Delete a source', { params: ofSource, response: gone }),
    async ({ api, params }, reply) => {
      await api.memory.sources.delete(params.collection, params.source);
      return reply.code(204).send();
    },
  );
}

function addNoteRoutes(app: App): void {
  app.post(
    '/v1/notes',
    route('admin', 'createNote', 'Write a note', { body: noteRequestSchema, response: { 201: note } }),
    async ({ api, body }, reply) => reply.code(201).send(await api.memory.notes.create(body)),
  );
  app.get(
    '/v1/notes',
    route('read', 'listNotes', 'List notes, newest first', {
      querystring: noteQuerySchema.extend(pageQuery.shape),
      response: { 200: z.object({ notes: z.array(note), next }) },
    }),
    ({ api, query }) => api.memory.notes.list(query),
  );
  for (const verb of ['pin', 'unpin'] as const) {
    app.post(
      `/v1/notes/:id/${verb}`,
      route('admin', `${verb}Note`, pins[verb], { params, response: { 200: note } }),
      ({ api, params }) => api.memory.notes[verb](params.id),
    );
  }
  app.delete(
    '/v1/notes/:id',
    route('admin', 'deleteNote', 'Delete a note', { params, response: gone }),
    async ({ api, params }, reply) => {
      await api.memory.notes.delete(params.id);
      return reply.code(204).send();
    },
  );
}
