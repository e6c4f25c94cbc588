import type { Migration } from '../database/migrations.js';

export const memoryMigration: Migration = () => [];

export type MemoryTables = Record<never, never>;
