import type { Logger } from '../../contracts/logger.js';
import type { RegistryOperations } from '../../contracts/registry.js';
import type { Store } from '../../store/store.js';
import type { RegistryLookup } from '../../tools/registry-port.js';
import type { Config } from '../config.js';
import type { Env } from '../settings.js';

export interface Registry extends RegistryLookup {
  operations(caller: { tenant: string; actor?: string }): RegistryOperations;
  /** Starts what only workers do. */
  startUpkeep(): { stop(): Promise<void> | void };
}

export function createRegistry(_parts: { config: Config; store: Store; logger: Logger; env: Env }): Registry {
  return {
    find: async () => [],
    instances: async () => [],
    operations: () => ({}),
    startUpkeep: () => ({ stop() {} }),
  };
}
