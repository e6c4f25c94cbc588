import { z } from 'zod';
import { agent } from '../builders.js';
import type { AgentOptions } from '../definitions.js';
import { type FlowDefinition, type FlowOptions, flow } from './definition.js';

/** What both patterns take. `instructions`, `uses` and `output` are those of the agent that does the work. */
export interface PatternOptions
  extends Pick<AgentOptions, 'model' | 'uses' | 'output'>,
    Pick<FlowOptions, 'description' | 'tags' | 'input' | 'policy'> {
  instructions: string;
}

export interface ReflectionOptions extends PatternOptions {
  /** What the critic holds a draft against. */
  criteria: string;
  /** A key of the config's `models`. Default: that of `model`. */
  criticModel?: string;
  /** The most revisions. The last one is the output without another critique. Default 2. */
  maxRevisions?: number;
}

/** A flow that drafts, has the draft criticised, and revises it until the critic is content. */
export function reflection(name: string, options: ReflectionOptions): FlowDefinition {
  const { instructions, criteria, model, criticModel = model, maxRevisions = 2, uses, ...shared } = options;
  const worker = { model, uses, output: shared.output };
  const critic = agent(`${name}_critic`, {
    instructions: `You get a task and a draft. Hold the draft against these criteria, and list what must change. Approve it if nothing must.\n\n${criteria}`,
    model: criticModel,
    output: z.object({ problems: z.array(z.string()), approved: z.boolean() }),
  });
  const reviser = agent(`${name}_reviser`, {
    ...worker,
    instructions: `${instructions}\n\nYou get the task, a draft, and its problems. Mend them all, and answer with the whole new version alone.`,
  });
  const latest = ['revise', 'draft'];
  return flow(name, {
    ...shared,
    nodes: {
      draft: { use: agent(`${name}_writer`, { ...worker, instructions }), next: 'critique' },
      critique: {
        use: critic,
        input: { task: 'input', draft: latest },
        route: { on: 'critique.approved', to: { true: [], false: 'revise' } },
        maxHops: maxRevisions,
        exhausted: [],
      },
      revise: {
        use: reviser,
        input: { task: 'input', draft: latest, problems: 'critique.problems' },
        next: 'critique',
      },
    },
    result: latest,
  });
}

export interface PlanAndSolveOptions extends PatternOptions {
  /** A key of the config's `models`. Default: that of `model`. */
  plannerModel?: string;
  /** Default 8. */
  maxSteps?: number;
}

/** A flow in which one agent plans the steps of a task, and another carries them out in order. */
export function planAndSolve(name: string, options: PlanAndSolveOptions): FlowDefinition {
  const { instructions, model, plannerModel = model, maxSteps = 8, uses, ...shared } = options;
  const planner = agent(`${name}_planner`, {
    instructions: `Do not solve the task. Break it into the few steps that solve it, in order, for a worker with these instructions:\n\n${instructions}`,
    model: plannerModel,
    output: z.object({ steps: z.array(z.string().min(1)).min(1).max(maxSteps) }),
  });
  const solver = agent(`${name}_solver`, {
    instructions: `${instructions}\n\nYou get a task and a plan. Carry out its steps in order, checking each result before you go on, and then answer the task.`,
    model,
    uses,
    output: shared.output,
  });
  return flow(name, {
    ...shared,
    nodes: {
      plan: { use: planner, next: 'solve' },
      solve: { use: solver, input: { task: 'input', plan: 'plan.steps' } },
    },
  });
}
