import type { MemoryOperations } from '../../contracts/memory.js';

/** A token can use none of these. */
export function refuseMemory(_refuse: () => Promise<never>): MemoryOperations {
  return {};
}
