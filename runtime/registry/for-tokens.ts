import type { RegistryOperations } from '../../contracts/registry.js';

/** A token can use none of these. */
export function refuseRegistry(refuse: () => Promise<never>): RegistryOperations {
  return { list: refuse, get: refuse, remove: refuse, lease: refuse, renew: refuse, release: refuse };
}
