import type { ErrorInfo } from './errors.js';
import type { Json } from './json.js';
import type { Policy, StopReason } from './policy.js';
import type { Usage } from './usage.js';

export const endStatuses = ['completed', 'failed', 'canceled'] as const;
export const runStatuses = ['queued', 'running', 'waiting', 'paused', ...endStatuses] as const;

export type EndStatus = (typeof endStatuses)[number];
export type RunStatus = (typeof runStatuses)[number];

export function isEnded(status: RunStatus): status is EndStatus {
  return status === 'completed' || status === 'failed' || status === 'canceled';
}

/** One execution of one agent. */
export interface Run<Input = Json, Output = Json> {
  id: string;
  agent: string;
  /** `waiting` means that all outstanding work, the descendants' included, is blocked on people. */
  status: RunStatus;
  /** Null for a root. */
  parentId: string | null;
  rootId: string;
  /** The parent's call that started this run. */
  callId: string | null;
  sessionId: string | null;
  labels: Record<string, string>;
  /** Whole when one run is read. In lists and trees a large input is a `BlobRef`. */
  input: Input;
  /** Null unless the run has completed. Whole when one run is read; in lists and trees a large one is a `BlobRef`. */
  output: Output | null;
  error: ErrorInfo | null;
  /** The cap that ended the run early, if one did. */
  stoppedBy: StopReason | null;
  /** The model turns committed so far. */
  steps: number;
  policy: Policy;
  /** This run's own. */
  usage: Usage;
  /** This run's and all its descendants'. */
  treeUsage: Usage;
  /** Where this run was forked from. */
  forkOf: { runId: string; step: number } | null;
  createdAt: string;
  endedAt: string | null;
}

/** A run with its children, in the order in which they were called. */
export interface RunTree extends Run {
  children: RunTree[];
}
