import type { MemoryOperations } from '../contracts/memory.js';
import { type Http, path } from './http.js';

export function memoryClient(http: Http): MemoryOperations {
  return {
    ingest: async (collection, source, body) =>
      http.json('PUT', path`/v1/collections/${collection}/sources/${source}`, { body }),
    search: async (body) => http.json('POST', '/v1/collections/search', { body }),
    collections: {
      list: async () => http.json('GET', '/v1/collections'),
      delete: async (collection) => http.json('DELETE', path`/v1/collections/${collection}`),
    },
    sources: {
      list: async (collection, query) => http.json('GET', path`/v1/collections/${collection}/sources`, { query }),
      delete: async (collection, source) => http.json('DELETE', path`/v1/collections/${collection}/sources/${source}`),
    },
    notes: {
      create: async (body) => http.json('POST', '/v1/notes', { body }),
      list: async (query) => http.json('GET', '/v1/notes', { query }),
      pin: async (id) => http.json('POST', path`/v1/notes/${id}/pin`),
      unpin: async (id) => http.json('POST', path`/v1/notes/${id}/unpin`),
      delete: async (id) => http.json('DELETE', path`/v1/notes/${id}`),
    },
  };
}
