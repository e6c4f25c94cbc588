import type { Kysely } from 'kysely';
import type { EventType } from '../../contracts/events.js';
import type { RunStatus } from '../../contracts/run.js';
import type { MemoryTables } from '../memory/schema.js';
import type { RegistryTables } from '../registry/schema.js';

// Whatever a user or model wrote is held as JSON text, which escapes U+0000 and lone surrogates. Times are ISO 8601.

export interface RunRow {
  id: string;
  root_id: string;
  parent_id: string | null;
  /** The ids from the root down to the run, each followed by a slash. */
  path: string;
  /** Writers to the tree take this lock. All trees of a session share one. */
  lock_key: string;
  tenant: string;
  agent: string;
  session_id: string | null;
  status: RunStatus;
  /** 0 while the run queues for its session. */
  admitted: number;
  /** On a root, the tree's counter for `seq`. */
  last_seq: number;
  start_seq: number;
  end_seq: number | null;
  created_at: string;
  ended_at: string | null;
  spec: string;
  state: string;
}

export interface EventRow {
  root_id: string;
  seq: number;
  type: EventType;
  /** With `turn`, the event's place in a transcript, if it has one. */
  thread: string | null;
  turn: number | null;
  /** The length of `body`, so that a page can be sized before it is read. */
  size: number;
  body: string;
}

export interface AwaitRow {
  id: string;
  tenant: string;
  root_id: string;
  run_id: string;
  start_seq: number;
  end_seq: number | null;
}

export interface UsageRow {
  tenant: string;
  day: string;
  agent: string;
  model: string;
  ok: number;
  estimated: number;
  duration_ms: number;
  input_tokens: number;
  output_tokens: number;
  cached_input_tokens: number;
  cache_write_tokens: number;
  reasoning_tokens: number;
  cost_usd: number | null;
}

export interface SessionRow {
  tenant: string;
  id: string;
  /** Minted with the session, so that an erased and reused id starts a new transcript. */
  thread: string;
  active_run_id: string | null;
  state: string;
  created_at: string;
  updated_at: string;
}

export interface Tables extends RegistryTables, MemoryTables {
  runs: RunRow;
  events: EventRow;
  /** A fork copies blobs under their ids, so an id is unique only within a tree. */
  blobs: { id: string; root_id: string; tenant: string; body: Uint8Array };
  /** Open calls only: a call that has its result lives in the log alone. */
  calls: { id: string; root_id: string; run_id: string; state: string };
  awaits: AwaitRow;
  sessions: SessionRow;
  outbox: { id: string; created_at: string; task: string };
  idempotency: { tenant: string; key: string; request_hash: string; run_id: string };
  /** One row for each model attempt. It holds no content, and outlives the erasure of its tree. */
  usage: UsageRow;
  /** Points at the `tool_end` that holds the result, so that erasing the tree erases the entry. */
  tool_cache: { key: string; root_id: string; seq: number; expires_at: string };
  schedules: { key: string; tenant: string; id: string; paused: number; created_at: string; definition: string };
  /** `scopes` is null for a full key. */
  api_keys: {
    id: string;
    hash: string;
    tenant: string;
    name: string | null;
    scopes: string | null;
    created_at: string;
    revoked_at: string | null;
  };
  /** Short-lived tokens. `key_id` is the key that made one, and `claims` is JSON. */
  tokens: { hash: string; key_id: string | null; tenant: string; claims: string; expires_at: string };
  /** `secret` is sealed with a key of its own, which `data_key` holds, sealed with the master key `master_id`. */
  provider_keys: {
    tenant: string;
    provider: string;
    master_id: string;
    data_key: string;
    secret: string;
    updated_at: string;
  };
  runtree_migrations: { version: number; applied_at: string };
}

export type Sql = Kysely<Tables>;
