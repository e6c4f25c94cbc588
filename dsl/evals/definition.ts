import type { z } from 'zod';
import type { Answer } from '../../contracts/api.js';
import type { Duration } from '../../contracts/duration.js';
import type { Json, JsonObject } from '../../contracts/json.js';
import type { EndStatus } from '../../contracts/run.js';
import type { AgentDefinition } from '../definitions.js';
import type { FlowDefinition } from '../flow/definition.js';

/** `at` names a part of a typed output, such as `'items.0.name'`. */
export type OutputCheck = { at?: string } & (
  | { equals: Json }
  | { contains: Json }
  | { lacks: Json }
  | { matches: RegExp }
  | { schema: z.ZodType }
);

/** A tool's dotted id or an agent's name, anywhere in the tree. `args` need hold only the fields that matter. */
export type CallCheck =
  | {
      called: string;
      args?: JsonObject;
      /** Default: at least once. */
      times?: number;
      /** Count only calls that ended with this error code, or with null those that succeeded. */
      error?: string | null;
    }
  | { notCalled: string; args?: JsonObject };

/** Something that must hold of a scenario's run. */
export type EvalCheck =
  | OutputCheck
  | CallCheck
  /** Without this check, the run must complete. */
  | { status: EndStatus; code?: string }
  /** Of the whole tree, without the judge. */
  | { maxCostUsd: number }
  | { maxTokens: number }
  /** What a model must find true of the output. */
  | { judge: string };

export interface EvalScenario {
  name: string;
  input: unknown;
  labels?: Record<string, string>;
  /** Files, by path, of a temporary folder that is made for each run. The run's label `label` holds its path. */
  folder?: { label: string; files: Record<string, Json> };
  /** For approvals, questions and external tools. Those that fit a wait are used in order, and the last one repeats. */
  answers?: (Answer & { tool?: string })[];
  checks: EvalCheck[];
}

export interface EvalSuiteOptions {
  agent: AgentDefinition | FlowDefinition;
  scenarios: EvalScenario[];
  /** By collection, the files and folders that are loaded before the runs, as `runtree ingest` loads them. */
  collections?: Record<string, string[]>;
  /** The share of runs that must pass, from 0 to 1. Default 1. */
  threshold?: number;
  /** How often each scenario runs. Default 1. */
  repeat?: number;
  /** For each run, and for each verdict. Default 5 minutes. */
  timeout?: Duration;
  /** The key of the config's `models` that decides `judge` checks. Default `'default'`. */
  judgeModel?: string;
}

export interface EvalSuite {
  readonly kind: 'evalSuite';
  readonly name: string;
  readonly options: EvalSuiteOptions;
}

/** Declares scenarios for `runtree eval`. Export it from a file under `designs/`. It is no part of `design.json`. */
export function evalSuite(name: string, options: EvalSuiteOptions): EvalSuite {
  return { kind: 'evalSuite', name, options };
}

export function isEvalSuite(value: unknown): value is EvalSuite {
  return typeof value === 'object' && value !== null && 'kind' in value && value.kind === 'evalSuite';
}
