import type {
  Api,
  EventPage,
  FollowOptions,
  ProviderKeyOperations,
  RunOperations,
  StartOptions,
  StartRequest,
} from '../contracts/api.js';
import type { BlobRef } from '../contracts/blobs.js';
import type { EventData, EventOf, RunEvent } from '../contracts/events.js';
import type { Json } from '../contracts/json.js';
import type { Run } from '../contracts/run.js';
import type { Identity, Token, TokenRequest } from '../contracts/tokens.js';

/** The types of a design. `gen/` supplies them. */
export interface DesignTypes {
  agents: Record<string, { input: unknown; output: unknown }>;
  /** By dotted id; an agent that is used as a tool, by its name. */
  tools: Record<string, { args: unknown; result: unknown }>;
}

export interface ClientOptions {
  /** The server, such as `http://127.0.0.1:7420`. It may have a path, and in a browser it may be relative. */
  url: string;
  /**
   * A key or a token; not needed for `runtree dev`. A function is asked before each request and each reconnection, so
   * it can replace a token that has expired.
   */
  apiKey?: string | (() => string | Promise<string>);
  /** Default: the global `fetch`. */
  fetch?: typeof fetch;
}

type BuiltInTools = {
  'runtree.ask_user': { args: { question: string; choices: string[] }; result: Json };
  'runtree.read_result': { args: { id: string; offset: number }; result: Json };
  'runtree.search_tools': { args: { query: string }; result: Json };
};

type OrJson<T> = unknown extends T ? Json : T;

type CallEvent<Type extends 'tool_start' | 'tool_end', Fields> = Omit<EventOf<Type>, 'data'> & {
  data: Omit<EventData<Type>, keyof Fields> & Fields;
};

type CallEvents<Tools extends DesignTypes['tools']> = {
  [Tool in keyof Tools & string]:
    | CallEvent<'tool_start', { tool: Tool; args: OrJson<Tools[Tool]['args']> | BlobRef }>
    | CallEvent<'tool_end', { tool: Tool; result?: OrJson<Tools[Tool]['result']> | BlobRef }>;
}[keyof Tools & string];

/**
 * An event whose `args` and `result` narrow by `event.data.tool`. The types describe valid calls in the `debug`
 * profile: a call that ends in `unknown_tool` or `invalid_arguments` holds what the model wrote.
 */
export type ClientEvent<Types extends DesignTypes = DesignTypes> = string extends keyof Types['tools']
  ? RunEvent
  : Exclude<RunEvent, { type: 'tool_start' | 'tool_end' }> | CallEvents<Types['tools']> | CallEvents<BuiltInTools>;

declare const agentOfRun: unique symbol;

/** A run's id. The compiler remembers its agent, so `result` and `get` know the type of the output. */
export type RunId<Agent extends string = string> = string & { readonly [agentOfRun]?: Agent };

type AgentName<Types extends DesignTypes> = keyof Types['agents'] & string;

/** A run of one agent, or of any among several, which `run.agent` tells apart. */
export type AgentRun<Types extends DesignTypes, Agent extends AgentName<Types> = AgentName<Types>> = {
  [Name in Agent]: Run<OrJson<Types['agents'][Name]['input']>, OrJson<Types['agents'][Name]['output']>> & {
    id: RunId<Name>;
    agent: Name;
  };
}[Agent];

interface TypedRuns<Types extends DesignTypes> {
  /** Records a run and returns at once. After a steer or a replay, it gives the run that was already there. */
  start<Agent extends AgentName<Types>>(
    request: StartRequest<Agent, Types['agents'][Agent]['input']>,
    options?: StartOptions,
  ): Promise<AgentRun<Types, Agent>>;
  get<Agent extends AgentName<Types>>(id: RunId<Agent>): Promise<AgentRun<Types, Agent>>;
  /** Waits for the run to end, however it ends. */
  result<Agent extends AgentName<Types>>(
    id: RunId<Agent>,
    options?: { signal?: AbortSignal },
  ): Promise<AgentRun<Types, Agent>>;
  /** The subtree's events up to the run's `run_end`. It resumes by itself, and repeats no event and no text. */
  follow(id: string, options?: FollowOptions): AsyncIterable<ClientEvent<Types>>;
  /** A page of the log of the run's subtree. */
  events(
    ...args: Parameters<RunOperations['events']>
  ): Promise<Omit<EventPage, 'events'> & { events: Extract<ClientEvent<Types>, { seq: number }>[] }>;
}

/** The operations of a runtree server, with the types of a design. They throw `RuntreeError`. */
export interface Client<Types extends DesignTypes = DesignTypes> extends Omit<Api, 'runs'> {
  runs: TypedRuns<Types> & Omit<RunOperations, keyof TypedRuns<Types>>;
  tokens: {
    /** Makes a short-lived token, with which a browser can follow one run or session. */
    create(request: TokenRequest): Promise<Token>;
  };
  providerKeys: ProviderKeyOperations;
  /** Who the server takes this client for. */
  me(): Promise<Identity>;
}
