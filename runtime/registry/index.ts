import type { Logger } from '../../contracts/logger.js';
import type { RegistryOperations } from '../../contracts/registry.js';
import type { Store } from '../../store/store.js';
import type { RegistryLookup } from '../../tools/registry-port.js';
import type { Config } from '../config.js';
import type { Catalogue } from './catalogue.js';
import { registryConfigSchema } from './config.js';
import { startImports } from './federation/schedule.js';
import { registryOperations } from './operations.js';

export interface Registry extends RegistryLookup {
  operations(caller: { tenant: string; actor?: string }): RegistryOperations;
  /** Starts what only workers do. */
  startUpkeep(): { stop(): Promise<void> | void };
}

export function createRegistry({ config, store, logger }: { config: Config; store: Store; logger: Logger }): Registry {
  const settings = registryConfigSchema.parse(config.registry ?? {});
  let loading: Promise<Catalogue> | undefined;
  const catalogue = (): Promise<Catalogue> => {
    loading ??= import('./catalogue.js').then(({ Catalogue }) => new Catalogue(store, settings));
    return loading;
  };
  return {
    find: async (tenant, query) => (await catalogue()).find(tenant, query),
    instances: async (tenant, name, version) => (await catalogue()).instances(tenant, name, version),
    successors: async (tenant, called, query) => (await catalogue()).successors(tenant, called, query),
    operations: ({ tenant, actor = '' }) => registryOperations({ store, settings, catalogue, tenant, holder: actor }),
    startUpkeep: () => startImports({ store, settings, logger }),
  };
}
