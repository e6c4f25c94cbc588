import type { AwaitKind } from '../contracts/events.js';
import type { Json } from '../contracts/json.js';
import type { Policy, StopReason } from '../contracts/policy.js';
import type { RunStatus } from '../contracts/run.js';
import type { Ticket } from '../contracts/steps.js';
import type { Usage } from '../contracts/usage.js';

// These shapes are stored as JSON. A field added later must be optional, or be filled in by a migration.

export type ToolFilter = { allowTags?: string[]; denyTags?: string[] };

/** What is fixed when a run starts. */
export interface RunSpec {
  /** The parent's call. */
  callId: string | null;
  labels: Record<string, string>;
  policy: Policy;
  /** Whether its model steps run as local activities. */
  local?: boolean;
  /** Levels of children that may still be started below it, by its own policy and its ancestors'. */
  depthLeft: number;
  toolFilter: ToolFilter;
  /** The W3C trace context in which the tree was started, if there was one. */
  traceparent?: string;
  /** Which kinds of budget it or an ancestor has. */
  budgeted: { tokens: boolean; usd: boolean };
  /** The limits of the start request, which a fork keeps. */
  override: Json;
  forkOf: { runId: string; step: number } | null;
}

/** Who may commit a step, and what has been tried. */
export interface Attempts {
  /** The number of the current or last attempt. */
  count: number;
  crashes: number;
  /** The latest claim. */
  ticket: Ticket | null;
  /** Whether that claim is still out. */
  held: boolean;
  /** When its holder last showed that it is alive. */
  aliveAt: number;
  /** When a worker first found the step's agent or tool missing from its design. */
  missingSince: number | null;
}

export interface Reservation {
  model: string;
  inputTokens: number;
  outputTokens: number;
  costUsd: number | null;
}

/** What the attempts of one model step hand on to each other. */
export interface ModelStepNotes {
  chain: Json;
  /** The size in bytes of a prompt that the provider found too long, until a compaction has answered that. */
  overflowBytes: number | null;
  /** Whether this step has had its one compaction for an overflow. */
  compacted: boolean;
  /** Replaces the default output allowance under a budget, after a reply outgrew it. */
  outputAllowance: number | null;
  plannerFailures?: number;
  discoveryFailures?: number;
}

/** The part of a thread's transcript that the model sees. It passes from one run of a session to the next. */
export interface Window {
  /** Earlier turns have been summarised. */
  fromTurn: number;
  /** After an overflow: the results up to a turn are cut to this size. */
  cut: { throughTurn: number; bytes: number } | null;
  /** Turns whose messages a provider refused, and never answered. They would fail every later run too. */
  refusedTurns: number[];
}

/** A run's projection of the log, and the claim on its model step. */
export interface RunState {
  /** The last committed turn. */
  step: number;
  /** The last turn that has an input or message. */
  messageStep: number;
  /** The turns that a fork copied. They do not count against `maxTurns`. */
  copiedSteps: number;
  attempts: Attempts;
  notes: ModelStepNotes;
  reservation: Reservation | null;
  /** Set where a flow or a planner holds the claim, so that a lost attempt is known to have cost nothing. */
  modelless?: boolean;

  /** The transcript that it writes to: its session's, or its own. Null until it is admitted. */
  thread: string | null;
  /** The thread's turns before this run's first. */
  turnBase: number;
  /** The thread's turn that holds the run's input. */
  inputTurn: number;
  window: Window;
  /** After an overflow: the size to which this run's later results are cut. */
  resultBytes: number | null;
  /** Our estimate of the last prompt's tokens, and the provider's count. */
  lastPrompt: { estimated: number; counted: number };
  /** The blob that holds computed instructions. */
  instructionsBlob: string | null;
  /** The blob that holds the tools it found at run time, and a hash of that. */
  pinnedTools?: { blob: string; digest: string };
  /** The ids that `search_tools` has found, oldest first. They pass on to a fork, and to the session's next run. */
  loadedTools?: string[];

  started: boolean;
  paused: boolean;
  /** The calls without a result; of those, the ones with an open await, and the children that are blocked. */
  open: { calls: number; awaits: number; blockedChildren: number; blockedSlots: number };
  toolCalls: number;
  /** Counts the current turn as failed until one of its calls succeeds. */
  failedTurns: number;
  workedMs: number;
  runningSince: number | null;
  stoppedBy: StopReason | null;
  /** The `tool_end` of a tool that ends the run. */
  finalResult: { callId: string; seq: number } | null;

  usage: Usage;
  treeUsage: Usage;
  /** Held by attempts in flight in the subtree. Kept only on runs with a budget. */
  reserved: { tokens: number; usd: number };
}

export interface RunRecord {
  readonly id: string;
  readonly rootId: string;
  readonly parentId: string | null;
  readonly path: string;
  readonly lockKey: string;
  readonly tenant: string;
  readonly agent: string;
  readonly sessionId: string | null;
  readonly createdAt: string;
  readonly spec: RunSpec;
  readonly state: RunState;
  status: RunStatus;
  lastSeq: number;
  startSeq: number;
  endSeq: number | null;
  endedAt: string | null;
}

export interface OpenAwait {
  id: string;
  kind: AwaitKind;
  startSeq: number;
  expiresAt: number | null;
}

/** A call that has no result yet. */
export interface CallRecord {
  readonly id: string;
  readonly runId: string;
  readonly rootId: string;
  readonly step: number;
  readonly tool: string;
  readonly childRunId: string | null;
  readonly local?: boolean;
  /** As in the log: large arguments are a `BlobRef`. Null for a child, whose input is in its `run_start`. */
  args: Json;
  await: OpenAwait | null;
  readonly attempts: Attempts;
  /** The attempts that count against the tool's limit. */
  failures: number;
  atMostOnce: boolean;
}

export interface SessionRecord {
  readonly tenant: string;
  readonly id: string;
  readonly thread: string;
  readonly createdAt: string;
  activeRunId: string | null;
  state: { turns: number; window: Window; loadedTools?: string[] };
}

/** Something that the engine must be told. It is committed with its cause, and any process delivers it. */
export type EngineTask =
  | { kind: 'start'; runId: string; step: number; tenant: string; local?: boolean }
  /** Without a call, everything that the run waits for looks at the store again. */
  | { kind: 'wake'; runId: string; callId: string | null }
  | { kind: 'cancel'; runId: string }
  | { kind: 'schedule'; key: string };

export interface OutboxEntry {
  id: string;
  task: EngineTask;
}
