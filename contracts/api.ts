import type { Duration } from './duration.js';
import type { AwaitKind, LoggedEvent, RunEvent } from './events.js';
import type { Json, JsonObject } from './json.js';
import type { MemoryOperations } from './memory.js';
import type { Content } from './messages.js';
import type { Policy, PolicyOverride } from './policy.js';
import type { RegistryOperations } from './registry.js';
import type { OnBusy, Profile, usageGroups } from './requests.js';
import type { Run, RunStatus, RunTree } from './run.js';
import type { Usage } from './usage.js';

export interface StartRequest<Agent extends string = string, Input = unknown> {
  agent: Agent;
  /** Text or content parts; for an agent with an `input` schema, a value of that schema. */
  input: Input;
  /** Runs with one session id share a transcript, and take turns. */
  sessionId?: string;
  /** What to do when the session has an active run. Default `queue`. */
  onBusy?: OnBusy;
  /** Your own tags. Handlers see them, and children inherit them. */
  labels?: Record<string, string>;
  policy?: PolicyOverride;
}

export interface StartOptions {
  /** The same key gives the same run, and `idempotency_conflict` with another request. */
  idempotencyKey?: string;
}

export interface PageQuery {
  /** The `next` of the page before. */
  cursor?: string;
  limit?: number;
}

export interface RunQuery extends PageQuery {
  status?: RunStatus;
  agent?: string;
  sessionId?: string;
}

export interface FollowOptions {
  /** The last `seq` already seen. Default 0. */
  after?: number;
  /** Default `debug`. */
  profile?: Profile;
  /** Ends the iteration, without an error. */
  signal?: AbortSignal;
}

export interface EventPage {
  events: LoggedEvent[];
  /** The last `seq` scanned: the `after` of the next page. */
  next: number;
  /** Whether the log already goes on past `next`. */
  more: boolean;
}

/** A call that waits for a person or an outside system. */
export interface Await {
  id: string;
  runId: string;
  rootId: string;
  agent: string;
  kind: AwaitKind;
  callId: string;
  tool: string;
  /** The call's arguments, or a `BlobRef` to them; for a question, `{ question, choices? }`. */
  args: Json;
  createdAt: string;
  expiresAt: string | null;
}

/** The answer to an approval, a question or an external tool. */
export type Answer = { approved: boolean; reason?: string; args?: JsonObject } | { answer: string } | { result: Json };

export interface Session {
  id: string;
  /** The run that holds the session now. */
  activeRunId: string | null;
  createdAt: string;
  updatedAt: string;
}

export interface AgentInfo {
  name: string;
  /** A flow takes no messages. */
  kind: 'agent' | 'flow';
  description: string;
  tags: string[];
  /** JSON Schema, or null for a message. */
  input: JsonObject | null;
  /** JSON Schema, or null for text. */
  output: JsonObject | null;
  /** The ids of the tools and agents that it may call. */
  uses: string[];
  policy: Policy;
}

export interface ScheduleRequest extends StartRequest {
  /** Default: one is minted. */
  id?: string;
  /** Five fields, such as `0 9 * * 1-5`. Give this or `every`. */
  cron?: string;
  /** The IANA time zone of `cron`. Default UTC. */
  timezone?: string;
  every?: Duration;
}

export interface Schedule extends StartRequest<string, Json> {
  id: string;
  cron: string | null;
  timezone: string | null;
  /** Milliseconds. */
  every: number | null;
  paused: boolean;
  createdAt: string;
}

export type UsageGroup = (typeof usageGroups)[number];

export interface UsageQuery {
  /** The first UTC day, as `2030-01-31`. */
  from?: string;
  /** The last UTC day, included. */
  to?: string;
  /** Default: all four. */
  groupBy?: UsageGroup[];
}

/** The model attempts of one group. Only the keys that were grouped by are present. */
export interface UsageRow extends Usage, Partial<Record<UsageGroup, string>> {
  attempts: number;
  /** The share of attempts that gave a reply, from 0 to 1. */
  successRate: number;
  /** The mean duration of the attempts that gave a reply. */
  meanLatencyMs: number | null;
}

export interface RunOperations {
  /** Records a run and returns at once. After a steer or a replay, it gives the run that was already there. */
  start(request: StartRequest, options?: StartOptions): Promise<Run>;
  get(id: string): Promise<Run>;
  /** Root runs, newest first. */
  list(query?: RunQuery): Promise<{ runs: Run[]; next: string | null }>;
  tree(id: string): Promise<RunTree>;
  /** A page of the log of the run's subtree. */
  events(id: string, query?: { after?: number; limit?: number; profile?: Profile }): Promise<EventPage>;
  /** The subtree's log after the cursor, then text in flight, then live events, up to the run's `run_end`. */
  follow(id: string, options?: FollowOptions): AsyncIterable<RunEvent>;
  /** Waits for the run to end, however it ends. */
  result(id: string, options?: { signal?: AbortSignal }): Promise<Run>;
  /** Ends the run and its descendants. An ended run is left as it is. */
  cancel(id: string): Promise<Run>;
  /** Lets steps in flight finish, and starts no more in the subtree. */
  pause(id: string): Promise<Run>;
  resume(id: string): Promise<Run>;
  /** Gives a live run a message, which it sees at its next turn. */
  send(id: string, message: { content: Content }): Promise<Run>;
  /** Starts a new tree that keeps the steps before `step`. */
  fork(id: string, request: { step: number; message?: Content }): Promise<Run>;
}

/** A tenant's own key for a model provider. The key itself can never be read back. */
export interface ProviderKey {
  /** As in a `'provider:model'` string. */
  provider: string;
  updatedAt: string;
}

export interface ProviderKeyOperations {
  /** From now on the tenant's runs call this provider with this key. */
  set(provider: string, request: { apiKey: string }): Promise<ProviderKey>;
  list(): Promise<{ providerKeys: ProviderKey[] }>;
  delete(provider: string): Promise<void>;
}

/** The operations that the library and the HTTP client share. They throw `RuntreeError`. */
export interface Api {
  runs: RunOperations;
  awaits: {
    /** Open awaits, oldest first: of one run's subtree, or of all runs. */
    list(query?: PageQuery & { runId?: string }): Promise<{ awaits: Await[]; next: string | null }>;
    /** Sending the same answer again is harmless; another gives `await_closed`. */
    answer(id: string, answer: Answer): Promise<Await>;
  };
  sessions: {
    /** Newest first. */
    list(query?: PageQuery): Promise<{ sessions: Session[]; next: string | null }>;
    get(id: string): Promise<Session>;
    /** The shared transcript, oldest first: the inputs, messages, turns and results of the session's root runs. */
    transcript(id: string, query?: PageQuery): Promise<{ events: LoggedEvent[]; next: string | null }>;
    /** Removes the session with its trees and blobs. */
    erase(id: string): Promise<void>;
  };
  schedules: {
    create(request: ScheduleRequest): Promise<Schedule>;
    list(query?: PageQuery): Promise<{ schedules: Schedule[]; next: string | null }>;
    get(id: string): Promise<Schedule>;
    pause(id: string): Promise<Schedule>;
    resume(id: string): Promise<Schedule>;
    delete(id: string): Promise<void>;
  };
  agents: { list(): Promise<{ agents: AgentInfo[] }> };
  registry: RegistryOperations;
  memory: MemoryOperations;
  /** The value behind a `BlobRef`. */
  blobs: { get(id: string): Promise<Json> };
  usage: { get(query?: UsageQuery): Promise<{ usage: UsageRow[] }> };
}
