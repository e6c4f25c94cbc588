import type { RegistryOperations } from '../../contracts/registry.js';

/** A token can use none of these. */
export function refuseRegistry(_refuse: () => Promise<never>): RegistryOperations {
  return {};
}
