import type { Migration } from '../database/migrations.js';

export const registryMigration: Migration = ({ key }) => [
  `create table registry_toolsets (
    tenant ${key} not null, name ${key} not null, version ${key} not null, source ${key}, revision integer not null,
    digest text not null, tags text not null, words text not null, updated_at text not null, content text not null,
    primary key (tenant, name, version))`,
  `create table registry_leases (
    id ${key} primary key, tenant ${key} not null, name ${key} not null, version ${key} not null, holder ${key} not null,
    url ${key} not null, secret text, ttl integer not null, taken_at double precision not null,
    expires_at double precision not null, revision integer not null, digest text not null, content text not null)`,
  'create index registry_leases_by_toolset on registry_leases (tenant, name, version)',
  `create table registry_syncs (
    tenant ${key} not null, source ${key} not null, settings text not null, holder text,
    held_until double precision not null, due_at double precision not null, synced_at text,
    primary key (tenant, source))`,
];

// Times that are numbers are milliseconds by the database's clock.
export interface RegistryTables {
  registry_toolsets: {
    tenant: string;
    name: string;
    version: string;
    /** The import that it came from. All versions of a name have the same. */
    source: string | null;
    /** Counts the compatible manifests that this version has had. `content` is the last. */
    revision: number;
    digest: string;
    /** Each between line feeds. */
    tags: string;
    /** What a search looks at. */
    words: string;
    updated_at: string;
    content: string;
  };
  registry_leases: {
    id: string;
    tenant: string;
    name: string;
    version: string;
    /** The actor that took it. */
    holder: string;
    url: string;
    secret: string | null;
    ttl: number;
    taken_at: number;
    expires_at: number;
    /** The manifest that this instance serves. */
    revision: number;
    digest: string;
    content: string;
  };
  registry_syncs: {
    tenant: string;
    source: string;
    /** A digest of the config of the last sync. */
    settings: string;
    holder: string | null;
    held_until: number;
    due_at: number;
    synced_at: string | null;
  };
}
