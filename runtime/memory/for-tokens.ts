import type { MemoryOperations } from '../../contracts/memory.js';

/** A token can use none of these. */
export function refuseMemory(refuse: () => Promise<never>): MemoryOperations {
  return {
    ingest: refuse,
    search: refuse,
    collections: { list: refuse, delete: refuse },
    sources: { list: refuse, delete: refuse },
    notes: { create: refuse, list: refuse, pin: refuse, unpin: refuse, delete: refuse },
  };
}
