import type { Await } from './api.js';
import type { ErrorInfo } from './errors.js';
import type { EventData } from './events.js';
import type { DraftState } from './fold-drafts.js';
import type { Json } from './json.js';
import type { StopReason } from './policy.js';
import type { RunStatus } from './run.js';
import type { Usage } from './usage.js';

/** A call of a tool or an agent. What the profile hides is null, and a large value stays a `BlobRef`. */
export interface LiveCall {
  id: string;
  tool: string;
  step: number;
  /** `waiting` means that the call has an open await. */
  status: 'running' | 'waiting' | 'completed' | 'failed';
  childRunId: string | null;
  hint: string | null;
  args: Json;
  result: Json;
  ui: Json;
  error: ErrorInfo | null;
  /** The latest that the handler reported, until the call ends. */
  progress: Json;
  startedAt: string;
  endedAt: string | null;
}

/** A run as its events so far describe it. What the profile hides is null, and a large value stays a `BlobRef`. */
export interface LiveRun extends DraftState {
  id: string;
  agent: string;
  parentId: string | null;
  callId: string | null;
  status: RunStatus;
  input: Json;
  output: Json;
  error: ErrorInfo | null;
  stoppedBy: StopReason | null;
  turns: (EventData<'assistant_turn'> & { at: string })[];
  /** The messages that were sent to the run after its input. */
  messages: (EventData<'user_message'> & { at: string })[];
  /** The failed attempts of its model and of its tools. */
  failures: (EventData<'attempt_failed'> & { at: string })[];
  calls: LiveCall[];
  /** In the order in which they were called. */
  children: LiveRun[];
  /** This run's own. */
  usage: Usage;
  /** This run's and all its descendants'. */
  treeUsage: Usage;
  createdAt: string;
  endedAt: string | null;
}

/** The followed run and its descendants. */
export interface LiveTree {
  /** The followed run, from its `run_start` on. */
  root: LiveRun | null;
  runs: Map<string, LiveRun>;
  calls: Map<string, LiveCall>;
  /** The open awaits, oldest first. */
  awaits: Map<string, Await>;
  /** The last `seq` folded: the `after` to resume from. */
  seq: number;
}
