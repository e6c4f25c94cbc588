import { z } from 'zod';
import { type Json, jsonSchema } from './json.js';
import { shorten } from './text.js';

/** Every error code. Codes are stable; messages are for people and may change. */
export const errorCodes = {
  // Requests
  invalid_request: 'The request is malformed; `details` names the fields',
  unauthorized: 'The key is missing or unknown',
  forbidden: 'The key may not do this',
  not_found: 'No such run, agent, await, session, schedule or blob',
  session_busy: 'The session has an active run',
  run_ended: 'The run has already ended',
  await_closed: 'The await was already answered otherwise, timed out or was canceled',
  idempotency_conflict: 'The idempotency key was used with another request',
  too_large: 'The request exceeds a size limit',
  rate_limited: "The tenant's request rate is used up; `details.retryAfterMs` says for how long",
  tenant_limit: "The tenant's concurrent runs or monthly budget are used up",
  unavailable: 'A service that runtree needs is down',
  internal: 'A fault in runtree itself',
  // Start-up
  invalid_design: 'The design has mistakes; `details` lists them',
  invalid_config: 'The config or environment has mistakes; `details` lists them',
  // Calls
  unknown_tool: 'The model called a tool that it does not have',
  invalid_arguments: 'The arguments do not fit the schema',
  invalid_result: 'The handler returned a value that does not fit `returns`',
  tool_error: 'The handler threw `ToolError`',
  tool_failed: 'The handler threw on its last attempt',
  tool_timeout: 'The handler ran past its timeout',
  outcome_unknown: 'An `atMostOnce` handler was entered, and whether it took effect is not known',
  denied: 'A person denied the call',
  await_timeout: 'Nobody answered in time',
  limit_reached: 'The call was not made, because of `maxToolCalls`, `maxDepth`, `maxHops` or a last turn',
  // Models
  model_rate_limited: 'The provider throttled the request',
  model_unavailable: 'The provider failed, was overloaded or could not be reached',
  model_timeout: 'The reply missed its first-token, idle or total deadline',
  model_incomplete: 'The reply ended without a finish reason',
  model_auth: 'The provider refused the key, or its quota is used up',
  model_rejected: 'The provider refused the request as invalid',
  output_truncated: 'The reply was cut off by the output limit',
  content_filtered: "The reply was stopped by the provider's content filter",
  context_length_exceeded: "The input does not fit the model's context window",
  // Runs
  invalid_output: 'The final answer does not fit `output`',
  budget_exceeded: 'The budget of the run or of an ancestor is spent',
  guard_blocked: 'A guard blocked the input, output or call',
  function_failed: 'A guard, router, planner or instructions function threw',
  design_changed: 'No worker has an agent or tool that the run needs',
  toolset_unavailable: 'An MCP server or the registry did not give the tools that the run needs',
  canceled: 'The run was canceled, or ended before the call did',
  terminated: "The run's workflow was terminated in Temporal",
  interrupted: 'The attempt was stopped by a worker shutdown, and is made again',
  worker_crashed: 'The worker stopped during the attempt',
} as const;

export type ErrorCode = keyof typeof errorCodes;

export const errorInfoSchema = z.object({ code: z.string(), message: z.string(), details: jsonSchema.optional() });

/** An error as data: in events, on runs, in HTTP replies and in failed tool results. */
export interface ErrorInfo {
  /** One of {@link ErrorCode}, or a code of your own from a `ToolError`. Later versions add codes. */
  code: string;
  message: string;
  details?: Json;
}

const MAX_MESSAGE_LENGTH = 8_000;

export function errorInfo(code: ErrorCode, message: string, details?: Json): ErrorInfo {
  return { code, message: shorten(message, MAX_MESSAGE_LENGTH), ...(details === undefined ? {} : { details }) };
}

export function messageOf(thrown: unknown): string {
  if (thrown instanceof Error) return thrown.message || thrown.name;
  if (typeof thrown === 'object' && thrown !== null && 'message' in thrown) return String(thrown.message);
  return typeof thrown === 'object' ? Object.prototype.toString.call(thrown) : String(thrown);
}

// A project's config can load another copy of this module than the CLI did, so `instanceof` goes by a shared mark.
const RUNTREE_ERROR = Symbol.for('runtree.RuntreeError');
const TOOL_ERROR = Symbol.for('runtree.ToolError');

const hasMark = (value: unknown, mark: symbol): boolean => value instanceof Error && mark in value;

/** The one error that runtree's functions throw. */
export class RuntreeError extends Error {
  override readonly name = 'RuntreeError';
  readonly code: ErrorCode;
  readonly details: Json | undefined;

  constructor(code: ErrorCode, message: string, options: { details?: Json; cause?: unknown } = {}) {
    super(message, 'cause' in options ? { cause: options.cause } : undefined);
    this.code = code;
    this.details = options.details;
    Object.defineProperty(this, RUNTREE_ERROR, { value: true });
  }

  static override [Symbol.hasInstance](value: unknown): value is RuntreeError {
    return hasMark(value, RUNTREE_ERROR);
  }

  toJSON(): ErrorInfo {
    return errorInfo(this.code, this.message, this.details);
  }
}

/** Throw it from a handler to tell the model that the call failed. The call is not retried. */
export class ToolError extends Error {
  override readonly name: string = 'ToolError';
  /** What the model and the log see as the error's code. Default `tool_error`. */
  readonly code: string;

  constructor(message: string, options: { code?: string; cause?: unknown } = {}) {
    super(message, 'cause' in options ? { cause: options.cause } : undefined);
    this.code = options.code ?? 'tool_error';
    Object.defineProperty(this, TOOL_ERROR, { value: true });
  }

  static override [Symbol.hasInstance](value: unknown): boolean {
    // biome-ignore lint/complexity/noThisInStatic: a user's subclass must keep the ordinary check
    return this === ToolError ? hasMark(value, TOOL_ERROR) : Function.prototype[Symbol.hasInstance].call(this, value);
  }
}
