import type { z } from 'zod';
import type { Duration } from '../contracts/duration.js';
import type { ModelSettings } from '../contracts/model-settings.js';
import type { PolicyInput } from '../contracts/policy.js';
import type { FlowDefinition } from './flow/definition.js';
import type { RecallOptions } from './memory/recall.js';
import type { DeclaredOrigin } from './origin.js';

/** Where an injected argument comes from. */
export type InjectSource = 'runId' | 'sessionId' | 'tenant' | `labels.${string}`;

type KeyOf<Value> = Value extends object ? keyof Value & string : never;

export interface ToolOptions<Args extends z.ZodType = z.ZodType, Returns extends z.ZodType = z.ZodType> {
  /** Tells the model what the tool does. */
  description: string;
  /** An object, or a union of objects. Default: no arguments. */
  args?: Args;
  /** Default: any JSON. */
  returns?: Returns;
  tags?: string[];
  /** For each attempt. Default 5 minutes. */
  timeout?: Duration;
  /** `attempts` includes the first; default 3. `backoff` is the first wait, and doubles; default 1 second. */
  retry?: { attempts?: number; backoff?: Duration };
  /** Enter the handler once only. A crash, a timeout or any throw but `ToolError` gives `outcome_unknown`. */
  atMostOnce?: boolean;
  /** Whether a handler's failure is reported to the model, which is the default, or fails the run. */
  onError?: 'report' | 'fail';
  /** Wait for a person first: always, or when this tool's function in the config's `approvals` says so. */
  approval?: boolean | 'conditional';
  /** The tool has no handler. The run waits for the caller to supply the result. */
  external?: boolean;
  /** How long an approval or external result is waited for. Default: without end. */
  awaitTimeout?: Duration;
  /** Arguments that come from the run's context. The model neither sees nor sets them. */
  inject?: NoInfer<{ [Key in KeyOf<z.input<Args>>]?: InjectSource }>;
  /** Fields of the result that go to subscribers, and never to the model. */
  uiOnly?: NoInfer<KeyOf<z.output<Returns>>[]>;
  /** Hints for user interfaces, such as `'Finding order {id}'`, filled in from the arguments or the result. */
  display?: { call?: string; result?: string };
  /** A successful result becomes the run's output, without another turn. */
  endsRun?: boolean;
  /** For how long a result answers calls with the same arguments in the same tenant. */
  cache?: Duration;
  /** Run calls as Temporal local activities, which is faster. For handlers that take well under a few seconds. */
  local?: boolean;
}

export interface ToolDefinition<Args extends z.ZodType = z.ZodType, Returns extends z.ZodType = z.ZodType> {
  readonly kind: 'tool';
  readonly options: Omit<ToolOptions, 'args' | 'returns' | 'inject' | 'uiOnly'> & {
    args?: Args;
    returns?: Returns;
    inject?: Partial<Record<string, InjectSource>>;
    uiOnly?: string[];
  };
  /** Set on the tools that runtree serves itself. */
  readonly origin?: DeclaredOrigin;
}

export interface ToolsetOptions<Tools extends Record<string, ToolDefinition>> {
  description?: string;
  /** Given to every tool of the set. */
  tags?: string[];
  tools: Tools;
}

/** Where a toolset's tools are described, if not in the design. */
export type ToolsetSource = { kind: 'commands' | 'mcp' | 'registry'; options: object };

export interface ToolsetDefinition<Tools extends Record<string, ToolDefinition> = Record<string, ToolDefinition>> {
  readonly kind: 'toolset';
  readonly name: string;
  readonly options: ToolsetOptions<Tools>;
  readonly source?: ToolsetSource;
  /** Some of the tools, for an agent's `uses`. */
  pick(...names: (keyof Tools & string)[]): ToolSelection;
}

export interface ToolSelection {
  readonly kind: 'selection';
  readonly toolset: ToolsetDefinition;
  readonly names: readonly string[];
}

/** What an agent may call. An agent or flow here runs as a child. */
export type Usable = ToolsetDefinition | ToolSelection | AgentDefinition | FlowDefinition;

export interface AgentOptions {
  /** Tells a parent's model, and people, what the agent does. */
  description?: string;
  /**
   * The system prompt: text, a file relative to the project's root, or the result of this agent's function in the
   * config's `instructions`, which is called once for each run. Only an agent with a `planner` can do without.
   */
  instructions?: string | { file: string } | { computed: true };
  /** A key of the config's `models`. Default `'default'`. */
  model?: string;
  /** A key of the config's `planners`: a function that takes the agent's turns in the place of a model. */
  planner?: string;
  /** Adds what memory holds on the latest message to each turn's prompt. */
  recall?: RecallOptions;
  /** Laid over the settings of the model. */
  settings?: ModelSettings;
  /** Default: a message. */
  input?: z.ZodType;
  /** Default: text. */
  output?: z.ZodType;
  /** A function lets agents use themselves, or each other. */
  uses?: readonly Usable[] | (() => readonly Usable[]);
  /**
   * Offers one search tool in the place of `uses`, and then the tools that it finds: at most `limit` for each search,
   * by default 5. `always` has the ids, or patterns of ids, that are offered from the start.
   */
  toolSearch?: boolean | { limit?: number; always?: string[] };
  tags?: string[];
  policy?: PolicyInput;
  /** Run model calls as Temporal local activities, which is faster. For models that answer within a few seconds. */
  local?: boolean;
  /** Gives the model a tool that puts a question to the user and waits. */
  askUser?: boolean | { timeout?: Duration };
  /** Names of functions in the config's `guards`, applied in order. */
  guards?: { input?: string[]; output?: string[]; tool?: string[] };
}

export interface AgentDefinition {
  readonly kind: 'agent';
  readonly name: string;
  readonly options: AgentOptions;
}

/** What a file under `designs/` exports. */
export type Definition = AgentDefinition | FlowDefinition | ToolsetDefinition;
