import type { z } from 'zod';
import type { PolicyInput } from '../../contracts/policy.js';
import type { AgentDefinition, AgentOptions, ToolDefinition, ToolSelection } from '../definitions.js';

/**
 * Where a value comes from. Text is a path that starts with `input`, a node's name or, in a map, `item`, such as
 * `'plan.queries'`. Of a list of paths, the one whose node finished last is taken. An object is put together from its
 * fields.
 */
export type Wiring = string | string[] | { [field: string]: Wiring };

/** A node, or several that then run at once. `[]` ends the branch. */
type Targets<Name extends string> = Name | Name[];

export interface NodeOptions<Name extends string = string> {
  /** An agent, a flow, `toolset.pick('name')`, or a `tool()` whose handler goes under the flow's name. */
  use: AgentDefinition | FlowDefinition | ToolSelection | ToolDefinition;
  /** Default: the output of the node that led here, or in a map the item. */
  input?: Wiring;
  /** The path of a list. The node runs once for each item, and its output is the list of results. */
  map?: string;
  /** What follows. Without this or `route`, the branch ends. */
  next?: Targets<Name>;
  /** What follows, by the value at the path `on`. */
  route?: { on: string; to: Record<string, Targets<Name>>; otherwise?: Targets<Name> };
  /** How often the node may run. Every loop needs a node that has this. */
  maxHops?: number;
  /** What runs in the node's place once its hops are used. Default: the flow fails. */
  exhausted?: Targets<Name>;
  /** Whether a failed call fails the flow, which is the default, or is left out of the node's output. */
  onError?: 'fail' | 'skip';
}

export interface FlowOptions<Name extends string = string>
  extends Pick<AgentOptions, 'description' | 'tags' | 'guards'> {
  /** Default: a message. */
  input?: z.ZodType;
  /** Default: text. */
  output?: z.ZodType;
  nodes: Record<Name, NodeOptions<NoInfer<Name>>>;
  /** Default: the first node. */
  start?: Targets<NoInfer<Name>>;
  /** The flow's output. Default: that of the node that finished last. */
  result?: Wiring;
  policy?: Omit<PolicyInput, 'maxTurns' | 'maxFailedTurns' | 'history'>;
}

export interface FlowDefinition {
  readonly kind: 'flow';
  readonly name: string;
  readonly options: FlowOptions;
}

/** Declares a flow: a graph of agents and tools that runs, and is used, as an agent is. */
export function flow<Name extends string>(name: string, options: FlowOptions<Name>): FlowDefinition {
  return { kind: 'flow', name, options };
}
