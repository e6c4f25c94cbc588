import { RuntreeError } from '../../contracts/errors.js';
import { parseRequest } from '../../contracts/issues.js';
import { type RegistryOperations, toolsetQuerySchema } from '../../contracts/registry.js';
import { nameSchema } from '../../contracts/requests.js';
import { shorten } from '../../contracts/text.js';
import { changeRegistry, queryRegistry } from '../../store/registry/dialect.js';
import { isLeaseId, removeLease, renewLease } from '../../store/registry/leases.js';
import { removeToolset } from '../../store/registry/toolsets.js';
import type { Store } from '../../store/store.js';
import type { Catalogue } from './catalogue.js';
import type { RegistrySettings } from './config.js';

export interface RegistryScope {
  store: Store;
  settings: RegistrySettings;
  catalogue(): Promise<Catalogue>;
  tenant: string;
  /** Who takes leases. */
  holder: string;
}

const isName = (text: unknown): boolean => nameSchema.safeParse(text).success;

function noToolset(name: string, version: string | undefined): RuntreeError {
  const which = JSON.stringify(shorten(version === undefined ? `${name}` : `${name}@${version}`, 200));
  return new RuntreeError('not_found', `The registry has no toolset ${which}. \`runtree registry list\` shows them.`);
}

const noLease = (): RuntreeError =>
  new RuntreeError('not_found', 'This key holds no such lease. Take a new one with POST /v1/registry/leases.');

export function registryOperations(scope: RegistryScope): RegistryOperations {
  const { store, catalogue, tenant, holder } = scope;
  return {
    list: async (query = {}) => (await catalogue()).list(tenant, parseRequest(toolsetQuerySchema, query)),
    async get(name, version) {
      const entry = isName(name) && (await (await catalogue()).get(tenant, name, version));
      if (!entry) throw noToolset(name, version);
      return entry;
    },
    async remove(name, version) {
      const removed =
        [name, version].every(isName) &&
        (await changeRegistry(store, tenant, (db) => removeToolset(db, { tenant, name, version })));
      if (!removed) throw noToolset(name, version);
    },
    lease: async (request) => (await import('./publish.js')).publish(scope, request),
    async renew(id) {
      const lease = isLeaseId(id) && (await queryRegistry(store, (db) => renewLease(db, { id, tenant, holder })));
      if (!lease) throw noLease();
      return lease;
    },
    async release(id) {
      const released = isLeaseId(id) && (await queryRegistry(store, (db) => removeLease(db, { id, tenant, holder })));
      if (!released) throw noLease();
    },
  };
}
