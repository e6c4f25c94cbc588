export type RegistryOperations = Record<never, never>;
