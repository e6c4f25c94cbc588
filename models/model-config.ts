import type {
  LanguageModelV3,
  LanguageModelV3CallOptions,
  LanguageModelV3GenerateResult,
  LanguageModelV3StreamResult,
} from '@ai-sdk/provider';
import type { RunContext } from '../contracts/context.js';
import type { Duration } from '../contracts/duration.js';
import type { ModelSettings } from '../contracts/model-settings.js';
import type { Usage } from '../contracts/usage.js';

/** An AI SDK language model of spec V3 or V4. Only its outline is typed, so that any version of a package fits. */
export interface LanguageModel {
  readonly specificationVersion: 'v3' | 'v4';
  readonly provider: string;
  readonly modelId: string;
  doStream(options: never): PromiseLike<unknown>;
}

interface ModelCall {
  params: LanguageModelV3CallOptions;
  model: LanguageModelV3;
  context: RunContext;
}

/** The AI SDK's V3 middleware, which here is also given the run's `context`. It sees every model as spec V3. */
export interface ModelMiddleware {
  readonly specificationVersion?: 'v3';
  transformParams?(
    call: ModelCall & { type: 'stream' },
  ): LanguageModelV3CallOptions | PromiseLike<LanguageModelV3CallOptions>;
  wrapStream?(
    call: ModelCall & {
      doStream(): PromiseLike<LanguageModelV3StreamResult>;
      doGenerate(): PromiseLike<LanguageModelV3GenerateResult>;
    },
  ): PromiseLike<LanguageModelV3StreamResult>;
}

/** Where `responseCache` keeps replies. */
export interface ResponseStore {
  get(key: string): string | null | undefined | Promise<string | null | undefined>;
  set(key: string, value: string, ttlMs: number): unknown;
}

/** Dollars per million tokens. */
export interface ModelPrice {
  input: number;
  output: number;
  /** Default: `input`. */
  cachedInput?: number;
  /** Default: `input`. */
  cacheWrite?: number;
}

/** A model with its settings, which an agent's own override, and its options. */
export interface ModelOptions extends ModelSettings {
  model: LanguageModel | string;
  /** For a `'provider:model'` string. Default: the provider's environment variable. */
  baseUrl?: string;
  /** For a `'provider:model'` string. Default: the provider's environment variable. */
  apiKey?: string;
  /**
   * For a `'provider:model'` string. By default a tenant that has stored a key for the provider uses that one. With
   * `'required'` every tenant must, and the model needs no key of yours; with `false` none does.
   */
  tenantKeys?: 'required' | false;
  /** The name under which a tenant stores its key for this model. Default: the provider's. */
  keyName?: string;
  /** How many of one step's requests to this model may fail. A 429 does not count. Default 6. */
  attempts?: number;
  /** The wait before the second attempt. It doubles each time, up to 64 times this. Default 500 ms. */
  backoff?: Duration;
  /** Defaults: 5 minutes to the first token, 2 minutes between tokens, 30 minutes in all. */
  deadlines?: { firstToken?: Duration; idle?: Duration; total?: Duration };
  /** For all workers together. Models that name the same `bucket` share one limit. */
  rateLimit?: { requestsPerMinute?: number; tokensPerMinute?: number; bucket?: string };
  /** Opens after `failures` in a row (default: twice `attempts`, at least 10) for `cooldown` (default: 20 backoffs). */
  breaker?: false | { failures?: number; cooldown?: Duration };
  /** Default: the published price, where one is known. */
  price?: ModelPrice;
  /** In tokens. Default: the published size, where one is known. */
  contextWindow?: number;
  /** `'text'` describes tools in the prompt and reads calls from the reply, for models without native calls. */
  toolCalls?: 'native' | 'text';
  /** Set it to false for a server that never sends a finish reason. A cut reply then passes as whole. */
  requireFinishReason?: boolean;
  /** Runs inside the config's own `middleware`. */
  middleware?: readonly ModelMiddleware[];
}

/** An AI SDK language model, a `'provider:model'` string, or either with settings and options. */
export type ModelChoice = LanguageModel | string | ModelOptions;

/** What a routing function knows of the turn that it picks a model for. */
export interface ModelTurn {
  /** The run's model turn, from 1. */
  step: number;
  /** An estimate of the request's size. */
  inputTokens: number;
  /** What the run and its descendants have spent. */
  treeUsage: Usage;
}

export interface RoutedModels {
  /** The candidates by name, each one model or a fallback chain. */
  models: Record<string, ModelChoice | readonly ModelChoice[]>;
  /** Names the candidate for one turn. The turn's retries keep to it. */
  route(turn: ModelTurn, context: RunContext): string | Promise<string>;
}

/** One model, models to fall back through in order, or a choice made for each turn. */
export type ModelChain = ModelChoice | readonly ModelChoice[] | RoutedModels;

export interface ModelsConfig {
  /** An agent's `model` is a key of this, by default `default`. */
  models: Record<string, ModelChain>;
  /** Wraps every model call. The first is outermost. */
  middleware?: readonly ModelMiddleware[];
}
