import type { Migration } from '../database/migrations.js';

export const registryMigration: Migration = () => [];

export type RegistryTables = Record<never, never>;
