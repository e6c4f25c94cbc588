import { sql as raw } from 'kysely';
import { RuntreeError } from '../../contracts/errors.js';
import { memoryMigration } from '../memory/schema.js';
import { registryMigration } from '../registry/schema.js';
import type { Database } from './database.js';

/** The column types that differ between the databases. */
interface Types {
  dialect: Database['dialect'];
  /** Text that sorts by its bytes. */
  key: string;
  bytes: string;
}

export type Migration = (types: Types) => string[];

/** Version N is entry N - 1. A released entry never changes: add another. */
export const MIGRATIONS: readonly Migration[] = [
  ({ key, bytes }) => [
    `create table runs (
      id ${key} primary key, root_id ${key} not null, parent_id ${key}, path text not null, lock_key text not null,
      tenant ${key} not null, agent ${key} not null, session_id ${key}, status text not null, admitted integer not null,
      last_seq integer not null, start_seq integer not null, end_seq integer, created_at text not null,
      ended_at ${key}, spec text not null, state text not null)`,
    'create index runs_by_tree on runs (root_id)',
    'create index runs_roots on runs (tenant, id) where parent_id is null',
    'create index runs_roots_by_agent on runs (tenant, agent, id) where parent_id is null',
    'create index runs_by_session on runs (tenant, session_id, id) where parent_id is null and session_id is not null',
    'create index runs_by_end on runs (ended_at) where parent_id is null and ended_at is not null',
    'create index runs_live_by_tenant on runs (tenant) where parent_id is null and end_seq is null',
    'create index runs_live on runs (id) where end_seq is null',
    `create table events (
      root_id ${key} not null, seq integer not null, type text not null, thread ${key}, turn integer,
      size integer not null, body text not null, primary key (root_id, seq))`,
    'create index events_by_turn on events (thread, turn, seq) where thread is not null',
    `create table blobs (
      id ${key} not null, root_id ${key} not null, tenant ${key} not null, body ${bytes} not null,
      primary key (id, root_id))`,
    'create index blobs_by_tree on blobs (root_id)',
    `create table calls (id ${key} primary key, root_id ${key} not null, run_id ${key} not null, state text not null)`,
    'create index calls_by_run on calls (root_id, run_id)',
    `create table awaits (
      id ${key} primary key, tenant ${key} not null, root_id ${key} not null, run_id ${key} not null,
      start_seq integer not null, end_seq integer)`,
    'create index awaits_by_tree on awaits (root_id)',
    'create index awaits_open on awaits (tenant, id) where end_seq is null',
    `create table sessions (
      tenant ${key} not null, id ${key} not null, thread ${key} not null, active_run_id ${key}, state text not null,
      created_at text not null, updated_at text not null, primary key (tenant, id))`,
    'create index sessions_by_age on sessions (tenant, thread)',
    `create table outbox (id ${key} primary key, created_at ${key} not null, task text not null)`,
    `create table idempotency (
      tenant ${key} not null, key ${key} not null, request_hash text not null, run_id ${key} not null,
      primary key (tenant, key))`,
    'create index idempotency_by_run on idempotency (run_id)',
    `create table usage (
      tenant ${key} not null, day ${key} not null, agent ${key} not null, model ${key} not null, ok integer not null,
      estimated integer not null, duration_ms bigint not null, input_tokens bigint not null,
      output_tokens bigint not null, cached_input_tokens bigint not null, cache_write_tokens bigint not null,
      reasoning_tokens bigint not null, cost_usd double precision)`,
    'create index usage_by_day on usage (tenant, day)',
    `create table tool_cache (
      key ${key} primary key, root_id ${key} not null, seq integer not null, expires_at ${key} not null)`,
    'create index tool_cache_by_tree on tool_cache (root_id)',
    `create table schedules (
      key ${key} primary key, tenant ${key} not null, id ${key} not null, paused integer not null,
      created_at text not null, definition text not null, unique (tenant, id))`,
    `create table api_keys (
      id ${key} primary key, hash ${key} not null unique, tenant ${key} not null, name text, scopes text,
      created_at text not null, revoked_at text)`,
    `create table tokens (
      hash ${key} primary key, key_id ${key}, tenant ${key} not null, claims text not null, expires_at ${key} not null)`,
    'create index tokens_by_expiry on tokens (expires_at)',
    `create table provider_keys (
      tenant ${key} not null, provider ${key} not null, master_id text not null, data_key text not null,
      secret text not null, updated_at text not null, primary key (tenant, provider))`,
  ],
  registryMigration,
  memoryMigration,
];

export function tooNew(version: number, known: number): RuntreeError {
  const message = `The store has schema version ${version}, and this runtree knows only ${known}. Upgrade runtree.`;
  return new RuntreeError('invalid_config', message);
}

/** Brings the schema up to date in one locked transaction, so that any number of processes may start at once. */
export async function migrate(database: Database, migrations: readonly Migration[] = MIGRATIONS): Promise<void> {
  const { dialect } = database;
  const types: Types =
    dialect === 'postgres'
      ? { dialect, key: 'text collate "C"', bytes: 'bytea' }
      : { dialect, key: 'text', bytes: 'blob' };
  await database.transaction({ key: 'migrations' }, async ({ sql }) => {
    await raw`create table if not exists runtree_migrations (version integer primary key, applied_at text not null)`.execute(
      sql,
    );
    const applied = (await sql.selectFrom('runtree_migrations').select('version').execute()).length;
    if (applied > migrations.length) throw tooNew(applied, migrations.length);
    for (const [index, migration] of migrations.entries()) {
      if (index < applied) continue;
      for (const statement of migration(types)) await raw.raw(statement).execute(sql);
      await sql
        .insertInto('runtree_migrations')
        .values({ version: index + 1, applied_at: new Date().toISOString() })
        .execute();
    }
  });
}
