import type { Issue } from '../contracts/issues.js';
import type { Json, JsonObject } from '../contracts/json.js';
import type { ModelSettings } from '../contracts/model-settings.js';
import type { Policy } from '../contracts/policy.js';
import type { InjectSource } from './definitions.js';
import type { FlowGraph } from './flow/graph.js';
import type { Recall } from './memory/recall.js';
import type { Origin } from './origin.js';
import type { Discovery } from './sources/check-source.js';
import type { ServerRef } from './sources/mcp-server.js';
import type { ToolSearch } from './tool-search.js';

export type Checked<Result> = ({ ok: true } & Result) | { ok: false; issues: Issue[] };

/**
 * The values of a schema at one point of their way: JSON as it may be `sent`, or as it is `stored`, with defaults
 * filled in; a handler's value as it is `received`, or as it may be `returned`, with defaults left out.
 */
export type SchemaView = 'sent' | 'stored' | 'received' | 'returned';

/** A schema of the design, as it applies to JSON. `decode` and `encode` never throw, even if a user's refinement does. */
export interface Shape {
  /** JSON Schema 2020-12. */
  readonly schema: JsonObject;
  /** For generated code. `schema` is the view `sent`. */
  view(view: SchemaView): JsonObject;
  /**
   * Checks JSON from outside. `value` is what a handler gets, with defaults and `Date`s. `json` is what to store: it
   * has defaults filled in and unknown keys dropped, and decodes to the same value again. With `repair`, a string is
   * decoded where the schema wants a number, boolean, array or object and not a string.
   */
  decode(json: Json, options?: { repair?: boolean }): Promise<Checked<{ value: unknown; json: Json }>>;
  /** Checks what a handler returned, and makes JSON of it. */
  encode(value: unknown): Promise<Checked<{ json: Json }>>;
}

/** A checked tool. Times are milliseconds. */
export interface ToolSpec {
  readonly kind: 'tool';
  /** `orders.find` */
  readonly id: string;
  readonly toolset: string;
  readonly name: string;
  readonly description: string;
  /** Its own and its toolset's. */
  readonly tags: readonly string[];
  /** All arguments, injected ones included. */
  readonly args: Shape;
  readonly returns: Shape;
  readonly timeout: number;
  readonly retry: { readonly attempts: number; readonly backoff: number };
  readonly atMostOnce: boolean;
  readonly onError: 'report' | 'fail';
  readonly approval: boolean | 'conditional';
  readonly external: boolean;
  readonly awaitTimeout: number | null;
  readonly inject: Readonly<Record<string, InjectSource>>;
  readonly uiOnly: readonly string[];
  readonly display: { readonly call?: string; readonly result?: string };
  readonly endsRun: boolean;
  readonly cache: number | null;
  readonly local: boolean;
  /** What serves its calls, where that is no handler of the config's. */
  readonly origin?: Origin;
}

export interface ToolsetSpec {
  readonly name: string;
  readonly description: string;
  readonly tools: readonly ToolSpec[];
  /** Set where each run finds the tools, so that `tools` is empty. */
  readonly discovery?: Discovery;
  /** Its MCP server. This may hold secrets, and is never written anywhere. */
  readonly server?: ServerRef;
}

/** A tool or agent as one agent's model sees it. */
export interface Offer {
  /** Legal at every provider, unique for the agent, and never `ask_user` or `read_result`. */
  readonly name: string;
  readonly description: string;
  /** The arguments without injected ones: an object, or a union of objects. */
  readonly schema: JsonObject;
  readonly target: ToolSpec | AgentSpec;
}

/** A checked agent. */
export interface AgentSpec {
  readonly kind: 'agent';
  /** Its name. */
  readonly id: string;
  readonly description: string;
  readonly tags: readonly string[];
  /** The text, already read if it is in a file; null where the config computes it. */
  readonly instructions: string | null;
  /** Null where a flow's graph or a planner takes the turns. */
  readonly model: string | null;
  readonly flow?: FlowGraph;
  readonly planner?: string;
  readonly recall?: Recall;
  readonly settings: ModelSettings;
  /** Null for a message. */
  readonly input: Shape | null;
  /** Null for text. */
  readonly output: Shape | null;
  /**
   * How a parent's model calls it. `key` is the argument that holds the input: `message` for an agent without an
   * `input` schema, `input` where that schema is no object, and null where the arguments are the input.
   */
  readonly call: { readonly args: Shape; readonly key: 'message' | 'input' | null };
  /** In the order of `uses`. */
  readonly offers: readonly Offer[];
  /** The toolsets in `uses` whose tools each run finds. */
  readonly discovers?: readonly string[];
  readonly toolSearch?: ToolSearch;
  readonly policy: Policy;
  readonly local: boolean;
  readonly askUser: { readonly timeout: number | null } | null;
  readonly guards: Readonly<Record<'input' | 'output' | 'tool', readonly string[]>>;
}

/** The checked form of all that a project declares. */
export interface Design {
  /** Changes whenever `design.json` does. */
  readonly hash: string;
  readonly agents: ReadonlyMap<string, AgentSpec>;
  readonly toolsets: ReadonlyMap<string, ToolsetSpec>;
  /** By dotted id. */
  readonly tools: ReadonlyMap<string, ToolSpec>;
}
