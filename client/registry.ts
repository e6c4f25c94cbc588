import type { RegistryOperations } from '../contracts/registry.js';
import { type Http, path } from './http.js';

export function registryClient(http: Http): RegistryOperations {
  return {
    list: async (query) => http.json('GET', '/v1/registry/toolsets', { query }),
    get: async (name, version) => http.json('GET', path`/v1/registry/toolsets/${name}`, { query: { version } }),
    remove: async (name, version) => http.json('DELETE', path`/v1/registry/toolsets/${name}/${version}`),
    lease: async (body) => http.json('POST', '/v1/registry/leases', { body }),
    renew: async (id) => http.json('POST', path`/v1/registry/leases/${id}/renew`),
    release: async (id) => http.json('DELETE', path`/v1/registry/leases/${id}`),
  };
}
