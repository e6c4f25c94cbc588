import { z } from 'zod';
import { RuntreeError } from '../../contracts/errors.js';
import { invalidRequest, parseRequest } from '../../contracts/issues.js';
import {
  ingestRequestSchema,
  type MemoryOperations,
  type Note,
  noteQuerySchema,
  noteRequestSchema,
  searchRequestSchema,
  sourceNameSchema,
} from '../../contracts/memory.js';
import { nameSchema, pageQuerySchema } from '../../contracts/requests.js';
import { shorten } from '../../contracts/text.js';
import { deleteNote, listNotes, pinNote, saveNote } from '../../store/memory/notes.js';
import { collectionShelf, listCollections, listSources } from '../../store/memory/read-sources.js';
import { removeSource } from '../../store/memory/sources.js';
import { ingest } from './ingest.js';
import type { MemoryParts } from './parts.js';
import { searchKnowledge } from './search.js';

const namesSchema = z.object({ collection: nameSchema, source: sourceNameSchema });

const quoted = (name: string): string => JSON.stringify(shorten(String(name), 500));

const badOwner = (message: string): RuntreeError => invalidRequest([{ path: 'owner', message }]);

export function memoryOperations(parts: MemoryParts, tenant: string): MemoryOperations {
  const { store } = parts;
  const list = async (): ReturnType<MemoryOperations['collections']['list']> => ({
    collections: await store.query((sql) => listCollections(sql, tenant)),
  });
  const mustExist = async (collection: string): Promise<void> => {
    const known = (await list()).collections.map(({ name }) => name);
    if (known.includes(collection)) return;
    const others = shorten(known.join(', '), 1_000) || 'none. `runtree ingest` makes one';
    throw new RuntreeError(
      'not_found',
      `There is no collection ${quoted(collection)}. The collections are: ${others}.`,
    );
  };
  const sourcesOf: MemoryOperations['sources']['list'] = async (collection, query = {}) => {
    const paging = parseRequest(pageQuerySchema, query);
    const page = await store.query((sql) => listSources(sql, collectionShelf(tenant, collection), paging));
    if (page.sources.length === 0 && paging.cursor === undefined) await mustExist(collection);
    return page;
  };

  return {
    ingest: async (collection, source, request) => {
      parseRequest(namesSchema, { collection, source });
      return ingest(parts, { tenant, collection, name: source }, parseRequest(ingestRequestSchema, request));
    },
    search: async (request) => {
      const { empty, ...result } = await searchKnowledge(parts, {
        ...parseRequest(searchRequestSchema, request),
        tenant,
      });
      for (const collection of empty) await mustExist(collection);
      return result;
    },
    collections: {
      list,
      // Source by source, so that no transaction holds up runs for long.
      delete: async (collection) => {
        let cursor: string | undefined;
        do {
          const { sources, next } = await sourcesOf(collection, { cursor, limit: 200 });
          for (const { name } of sources) await removeSource(store, { tenant, collection, name });
          cursor = next ?? undefined;
        } while (cursor);
      },
    },
    sources: {
      list: sourcesOf,
      delete: async (collection, name) => {
        if (await removeSource(store, { tenant, collection, name })) return;
        throw new RuntreeError('not_found', `There is no source ${quoted(name)} in ${quoted(collection)}.`);
      },
    },
    notes: noteOperations(parts, tenant),
  };
}

function noteOperations({ store }: MemoryParts, tenant: string): MemoryOperations['notes'] {
  const missing = (id: string): never => {
    throw new RuntreeError('not_found', `There is no note ${quoted(id)}.`);
  };
  const pin = async (id: string, pinned: boolean): Promise<Note> =>
    (await store.query((sql) => pinNote(sql, { tenant }, id, pinned))) ?? missing(id);
  return {
    create: async (request) => {
      const { owner = null, ...note } = parseRequest(noteRequestSchema, request);
      if (note.scope === 'tenant' && owner !== null) throw badOwner("A tenant's note has none. Leave it out");
      if (note.scope !== 'tenant' && owner === null) throw badOwner(`Say which ${note.scope} the note belongs to`);
      return saveNote(store, { ...note, tenant, owner, runId: null });
    },
    list: async (query = {}) => {
      const { scope, owner, ...paging } = parseRequest(noteQuerySchema, query);
      if (owner !== undefined && scope === undefined) throw badOwner('Give `scope` too');
      const reach = scope && owner !== undefined ? { tenant, scope, owner } : { tenant };
      return store.query((sql) => listNotes(sql, reach, { ...paging, only: scope }));
    },
    pin: (id) => pin(id, true),
    unpin: (id) => pin(id, false),
    delete: async (id) => {
      if (!(await store.query((sql) => deleteNote(sql, { tenant }, id)))) missing(id);
    },
  };
}
