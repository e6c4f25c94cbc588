import { z } from 'zod';
import { errorInfo } from '../contracts/errors.js';
import { describeIssues, issuesOf } from '../contracts/issues.js';
import { jsonSchema } from '../contracts/json.js';
import type { Content } from '../contracts/messages.js';
import type { PlannerTurn } from '../contracts/planner.js';
import type { ModelStepOutcome } from '../contracts/steps.js';
import { toJson } from '../dsl/schema/to-json.js';
import type { DraftPart } from '../models/model-port.js';
import type { Sql } from '../store/database/tables.js';
import { readValue } from '../store/reads/blobs.js';
import { readThread } from '../store/reads/threads.js';
import type { RunRecord } from '../store/records.js';
import { logModelFailure } from '../store/writes/model-step.js';
import { RetryLater } from './attempt.js';
import { bounded } from './bounded.js';
import { askUser } from './built-in-tools.js';
import { fail, postpone } from './call-model.js';
import { answerPart, commitDecided } from './decided-turn.js';
import { instructionsFor } from './instructions.js';
import type { ModelClaim } from './model-claim.js';
import { offersFor } from './offers.js';
import { currentTurn, readInput, readTurn } from './read-turns.js';
import { describeThrown } from './thrown.js';

const ATTEMPTS = 3;
const BACKOFF_MS = 1_000;
const TIMEOUT_MS = 300_000;

const common = { thought: z.string().optional(), state: jsonSchema.optional() };
const call = z.strictObject({ tool: z.string(), args: z.record(z.string(), jsonSchema).default({}) });
const planSchema = z.union(
  [
    z.strictObject({ ...common, calls: z.array(call).min(1) }),
    z.strictObject({ ...common, question: z.string().min(1), choices: z.array(z.string()).default([]) }),
    z.strictObject({ ...common, answer: jsonSchema }),
  ],
  'Expected { calls: [{ tool, args }] }, { question } or { answer }',
);

/** A turn that the agent's planner decides. Its calls and its answer are checked as a model's are. */
export async function takePlannerTurn(claim: ModelClaim, name: string): Promise<ModelStepOutcome> {
  const { services, run, agent, context } = claim;
  const instructions = await instructionsFor(claim);
  if (typeof instructions !== 'string')
    return context.signal.aborted ? postpone(claim, 'interrupted', 0) : fail(claim, instructions);
  const offers = offersFor(run, agent, false).filter((offer) => 'target' in offer);
  const turn: PlannerTurn = {
    ...(await claim.read((sql) => readPast(sql, run))),
    instructions,
    tools: offers.map(({ target, description, schema }) => ({
      id: target.id,
      description,
      schema: structuredClone(schema),
    })),
  };

  await claim.confirm();
  const planner = services.functions.planners.get(name);
  const outcome = await bounded(context.signal, TIMEOUT_MS, (signal) => planner?.(turn, { ...context, signal }));
  if (outcome.kind === 'aborted') return postpone(claim, 'interrupted', 0);
  if (outcome.kind !== 'returned')
    return retry(
      claim,
      `The planner ${name} ${outcome.kind === 'threw' ? `threw: ${describeThrown(outcome.error)}` : 'timed out'}`,
    );
  const json = toJson(outcome.value);
  const plan = planSchema.safeParse(json.ok && json.json);
  if (!plan.success) {
    const issues = describeIssues(json.ok ? issuesOf(plan.error) : json.issues);
    return fail(claim, errorInfo('function_failed', `The planner ${name} returned no plan. ${issues}`));
  }

  const { thought, state } = plan.data;
  const nameOf = (id: string): string => agent.offers.find(({ target }) => target.id === id)?.name ?? id;
  const parts: DraftPart[] = thought ? [{ type: 'reasoning', text: thought }] : [];
  if ('answer' in plan.data) parts.push(answerPart(agent, plan.data.answer));
  else if ('calls' in plan.data)
    for (const { tool, args } of plan.data.calls) parts.push({ type: 'tool-call', name: nameOf(tool), args });
  else {
    const { question, choices } = plan.data;
    parts.push({ type: 'tool-call', name: askUser.name, args: { question, choices } });
  }
  return commitDecided(claim, { by: `planner:${name}`, offers: [...offers, askUser], parts, state });
}

async function readPast(sql: Sql, run: RunRecord): Promise<Omit<PlannerTurn, 'instructions' | 'tools'>> {
  const turn = currentTurn(run);
  const before = await readTurn(sql, run, turn - 1);
  const messages: Content[] = [];
  const sent = await readThread(sql, run.state.thread ?? run.id, {
    fromTurn: turn,
    toTurn: turn,
    types: ['user_message'],
  });
  for (const { event } of sent)
    if (event.type === 'user_message') messages.push(await readValue<Content>(sql, event.data.content));
  return {
    step: turn - run.state.inputTurn + 1,
    input: await readInput(sql, run),
    state: before?.state,
    calls: before?.calls.map(({ callId: _id, name: _name, ...made }) => made) ?? [],
    messages,
    rejected: before?.rejected,
    stoppedBy: run.state.stoppedBy,
  };
}

async function retry(claim: ModelClaim, message: string): Promise<ModelStepOutcome> {
  const error = errorInfo('function_failed', message);
  const failures = (claim.run.state.notes.plannerFailures ?? 0) + 1;
  if (failures >= ATTEMPTS) return fail(claim, error);
  const retryInMs = BACKOFF_MS * 2 ** (failures - 1);
  await claim.write((ledger, run) => {
    run.state.notes.plannerFailures = failures;
    logModelFailure(ledger, run, error, { retryInMs });
  });
  throw new RetryLater(error.code, retryInMs);
}
