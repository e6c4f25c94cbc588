import type { Json } from './json.js';
import type { Logger } from './logger.js';

/** What every function of yours is told about the run that it serves. */
export interface RunContext {
  runId: string;
  agent: string;
  sessionId: string | null;
  tenant: string;
  labels: Record<string, string>;
  /** Aborts on a cancel, a timeout or a worker's shutdown. */
  signal: AbortSignal;
  log: Logger;
}

/** The second argument of a tool's handler. */
export interface ToolContext extends RunContext {
  /** The same for every attempt of one call. Pass it to services that can drop a repeated request. */
  idempotencyKey: string;
  /** Counts from 1. */
  attempt: number;
  /** Sends a live `tool_progress` event. It is not stored. */
  progress(data: unknown): void;
}

/** What a guard looks at: a run's input or a later message, its final answer, or the arguments of a call. */
export type GuardSubject = { on: 'input' | 'output'; value: Json } | { on: 'tool'; tool: string; value: Json };

export type GuardDecision =
  | { action: 'allow'; reason?: string }
  | { action: 'change'; value: Json; reason?: string }
  | { action: 'block'; reason: string };

/** A guard that throws, or takes more than 30 seconds, blocks. */
export type GuardFunction = (subject: GuardSubject, context: RunContext) => GuardDecision | Promise<GuardDecision>;
