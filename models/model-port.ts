import type { RunContext } from '../contracts/context.js';
import type { ErrorInfo } from '../contracts/errors.js';
import type { Json, JsonObject } from '../contracts/json.js';
import type { Content, ProviderData, ReplyPart } from '../contracts/messages.js';
import type { ModelSettings } from '../contracts/model-settings.js';
import type { Usage } from '../contracts/usage.js';

/** One message of a transcript, in no provider's form. Messages are shared between turns, and must not be changed. */
export type Message =
  | { role: 'user'; content: Content }
  /** `model` is the {@link ModelAttempt.model} that wrote it. */
  | { role: 'assistant'; model: string; parts: readonly ReplyPart[] }
  /** Follows its assistant message, with one result for each call, in call order. */
  | { role: 'tool'; results: readonly ToolResult[] };

/** `value` of a failed call is `{ error: { code, message } }`. */
export type ToolResult = { callId: string; value: Json; failed: boolean };

export interface ModelRequest {
  instructions: string;
  messages: readonly Message[];
  /** `schema` is JSON Schema 2020-12 for an object, or a union of objects. */
  tools: readonly { name: string; description: string; schema: JsonObject }[];
}

/** A piece of a reply, before its calls have ids. */
export type DraftPart =
  | Exclude<ReplyPart, { type: 'tool-call' }>
  | {
      type: 'tool-call';
      name: string;
      providerCallId?: string;
      /** `{}` where the model sent nothing, or something broken. */
      args: JsonObject;
      /** Why the arguments could not be read. Such a call is not made; the model is told this. */
      malformed?: string;
      providerData?: ProviderData;
    };

/** How far one step has come through its chain of models. It is stored between attempts, and only `models/` reads it. */
export type ChainProgress = Json;

export type AfterFailure =
  | { action: 'retry'; delayMs: number; nextModel?: string; progress: ChainProgress }
  /** The prompt does not fit the context window. */
  | { action: 'compact' }
  | { action: 'fail' };

/** `usage` is always given: zero where the provider refused the request, and an estimate where it reported none. */
export type ModelOutcome =
  | { kind: 'reply'; parts: DraftPart[]; usage: Usage }
  | { kind: 'failed'; error: ErrorInfo; usage: Usage; next: AfterFailure }
  /** The caller's signal aborted. It says nothing about the model. */
  | { kind: 'aborted'; usage: Usage };

/** The right to send one request to one model. Call `send` or `abandon`, once. */
export interface ModelAttempt {
  /** `provider:modelId` */
  readonly model: string;
  /** What the user set, on the model or on the agent. */
  readonly maxOutputTokens: number | undefined;
  /** The most that these tokens can cost, or null where the price is unknown. */
  cost(inputTokens: number, outputTokens: number): number | null;
  /** Never throws. `maxOutputTokens` is a budget's clamp: the whole output, reasoning included, stays within it. */
  send(options: {
    maxOutputTokens?: number;
    onDelta(kind: 'text' | 'reasoning', text: string): void;
  }): Promise<ModelOutcome>;
  /** Gives back what was taken from rate limits. */
  abandon(): void;
}

export interface AttemptRequest {
  /** A key of the config's `models`. */
  key: string;
  /** The agent's own. */
  settings: ModelSettings;
  request: ModelRequest;
  /** An estimate of the request's size. */
  inputTokens: number;
  step: number;
  /** Null on a step's first attempt. */
  progress: ChainProgress;
  /** What the run and its descendants have spent, for routing by cost. */
  treeUsage: Usage;
  /** Its signal aborts the request. */
  context: RunContext;
}

export type Admission =
  | { kind: 'ready'; attempt: ModelAttempt }
  /** A rate limit, an open breaker, or a tenant's key that cannot be read just now. Asking again later uses no attempt. */
  | { kind: 'wait'; delayMs: number; reason: 'rate_limit' | 'breaker_open' | 'unavailable' }
  /** The routing function threw, or chose no model of ours. */
  | { kind: 'failed'; error: ErrorInfo };

/** All that the rest of runtree knows of models. */
export interface Models {
  has(key: string): boolean;
  /** The models behind a key whose price is unknown. */
  unpriced(key: string): string[];
  /** The providers for which a tenant's own key would be used. */
  keyedProviders(): string[];
  /** The smallest context window behind a key, in tokens, as far as it is known. */
  contextWindow(key: string): number | undefined;
  /** Picks the model for the next attempt of a step. Never throws. */
  admit(request: AttemptRequest): Promise<Admission>;
  close(): Promise<void>;
}
