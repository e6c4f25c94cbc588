export type MemoryOperations = Record<never, never>;
