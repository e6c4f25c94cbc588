import type { Api, StartRequest } from '../contracts/api.js';
import { MAX_SEQ } from '../contracts/requests.js';
import type { Run } from '../contracts/run.js';
import { backOff, follow, isPassing } from './follow.js';
import { Http, path } from './http.js';
import { memoryClient } from './memory.js';
import { registryClient } from './registry.js';
import type { Client, ClientOptions, DesignTypes } from './types.js';

/** JSON has no `Infinity`. As a cap it tightens nothing, so it is left out. */
function withoutInfiniteCaps<Request extends StartRequest>(request: Request): Request {
  if (!request?.policy) return request;
  const caps = Object.entries(request.policy).filter(([, cap]) => cap !== Number.POSITIVE_INFINITY);
  return { ...request, policy: Object.fromEntries(caps) };
}

async function result(http: Http, id: string, signal?: AbortSignal): Promise<Run> {
  for await (const _ of follow(http, id, { after: MAX_SEQ, profile: 'metrics', signal }));
  for (let failures = 0; ; failures++) {
    signal?.throwIfAborted();
    try {
      return await http.json('GET', path`/v1/runs/${id}`, { signal });
    } catch (error) {
      if (!isPassing(http, error)) throw error;
    }
    await backOff(failures, signal);
  }
}

/** A client of a runtree server, for Node and browsers. `gen/` exports one with the types of your design. */
export function createClient<Types extends DesignTypes = DesignTypes>(options: ClientOptions): Client<Types> {
  const http = new Http(options);
  const get = <T>(route: string, query?: object): Promise<T> => http.json('GET', route, { query });
  const post = <T>(route: string, body?: unknown): Promise<T> => http.json('POST', route, { body });

  const api: Api & Omit<Client, 'runs'> = {
    runs: {
      start: async (request, { idempotencyKey } = {}) =>
        http.json('POST', '/v1/runs', {
          body: withoutInfiniteCaps(request),
          headers: { 'idempotency-key': idempotencyKey },
        }),
      get: async (id) => get(path`/v1/runs/${id}`),
      list: async (query) => get('/v1/runs', query),
      tree: async (id) => get(path`/v1/runs/${id}/tree`),
      events: async (id, query) => get(path`/v1/runs/${id}/events`, query),
      follow: (id, followOptions) => follow(http, id, followOptions),
      result: (id, { signal } = {}) => result(http, id, signal),
      cancel: async (id) => post(path`/v1/runs/${id}/cancel`),
      pause: async (id) => post(path`/v1/runs/${id}/pause`),
      resume: async (id) => post(path`/v1/runs/${id}/resume`),
      send: async (id, message) => post(path`/v1/runs/${id}/messages`, message),
      fork: async (id, request) => post(path`/v1/runs/${id}/fork`, request),
    },
    awaits: {
      list: async (query) => get('/v1/awaits', query),
      answer: async (id, answer) => post(path`/v1/awaits/${id}`, answer),
    },
    sessions: {
      list: async (query) => get('/v1/sessions', query),
      get: async (id) => get(path`/v1/sessions/${id}`),
      transcript: async (id, query) => get(path`/v1/sessions/${id}/transcript`, query),
      erase: async (id) => http.json('DELETE', path`/v1/sessions/${id}`),
    },
    schedules: {
      create: async (request) => post('/v1/schedules', withoutInfiniteCaps(request)),
      list: async (query) => get('/v1/schedules', query),
      get: async (id) => get(path`/v1/schedules/${id}`),
      pause: async (id) => post(path`/v1/schedules/${id}/pause`),
      resume: async (id) => post(path`/v1/schedules/${id}/resume`),
      delete: async (id) => http.json('DELETE', path`/v1/schedules/${id}`),
    },
    agents: { list: async () => get('/v1/agents') },
    blobs: { get: async (id) => get(path`/v1/blobs/${id}`) },
    usage: { get: async (query) => get('/v1/usage', query) },
    registry: registryClient(http),
    memory: memoryClient(http),
    tokens: { create: async (request) => post('/v1/tokens', request) },
    providerKeys: {
      set: async (provider, body) => http.json('PUT', path`/v1/provider-keys/${provider}`, { body }),
      list: async () => get('/v1/provider-keys'),
      delete: async (provider) => http.json('DELETE', path`/v1/provider-keys/${provider}`),
    },
    me: async () => get('/v1/me'),
  };
  // The server holds runs to the design's schemas, from which `Types` was generated.
  return api as unknown as Client<Types>;
}
