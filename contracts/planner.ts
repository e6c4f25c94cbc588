import type { RunContext } from './context.js';
import type { ErrorInfo } from './errors.js';
import type { Json, JsonObject } from './json.js';
import type { Content } from './messages.js';
import type { StopReason } from './policy.js';

/** A call of the turn before, with its whole `result` or its `error`. The answer to a question is `{ answer }`. */
export type PlannedCall = { tool: string; args: JsonObject; result?: Json; error?: ErrorInfo };

/** What a planner decides a turn by. */
export interface PlannerTurn {
  /** Counts from 1. */
  step: number;
  /** The run's input, as JSON. */
  input: Json;
  instructions: string;
  /** What the planner returned as `state` in the turn before. */
  state: Json | undefined;
  /** The calls of the turn before, in the order in which they were made. */
  calls: PlannedCall[];
  /** Messages that were sent to the run since the turn before. */
  messages: Content[];
  /** Why the answer of the turn before was not accepted. */
  rejected: ErrorInfo | undefined;
  /** What may be called. `schema` is the JSON Schema of the arguments. */
  tools: { id: string; description: string; schema: JsonObject }[];
  /** The cap that makes this the last turn, in which only an answer counts. */
  stoppedBy: StopReason | null;
}

/** A planner's decision. `thought` is logged as its reasoning, and `state` comes back in the next turn. */
export type Plan = { thought?: string; state?: Json } & (
  | { calls: { tool: string; args?: JsonObject }[] }
  | { question: string; choices?: string[] }
  | { answer: Json }
);

/** Takes an agent's turns in the place of a model. It gets three attempts of five minutes. */
export type Planner = (turn: PlannerTurn, context: RunContext) => Plan | Promise<Plan>;
