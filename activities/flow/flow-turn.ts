import { errorInfo } from '../../contracts/errors.js';
import { isJsonObject, type Json } from '../../contracts/json.js';
import type { ModelStepOutcome } from '../../contracts/steps.js';
import type { Offer } from '../../dsl/design.js';
import type { FlowGraph } from '../../dsl/flow/graph.js';
import type { DraftPart } from '../../models/model-port.js';
import { fail } from '../call-model.js';
import { answerPart, commitDecided } from '../decided-turn.js';
import type { ModelClaim } from '../model-claim.js';
import { offersFor } from '../offers.js';
import { currentTurn, type PastCall } from '../read-turns.js';
import { advance, type NodeCall, nodeIn, startOf } from './advance.js';
import { FlowFailure, type Position } from './position.js';
import { FlowValues } from './values.js';

/** A batch is one turn, and a workflow continues-as-new only between turns. */
const MIN_BATCH_SIZE = 200;

/** With these the flow would complete on a part of its work, only because it was not allowed the rest. */
const NEVER_SKIPPED = ['budget_exceeded', 'limit_reached'];

/** A turn of a flow: it calls all nodes that are ready, or gives the flow's output. It reads nothing but the log. */
export async function takeFlowTurn(claim: ModelClaim, graph: FlowGraph): Promise<ModelStepOutcome> {
  try {
    return await decide(claim, graph);
  } catch (error) {
    if (error instanceof FlowFailure) return fail(claim, error.info);
    throw error;
  }
}

async function decide(claim: ModelClaim, graph: FlowGraph): Promise<ModelStepOutcome> {
  const { run, agent } = claim;
  const values = new FlowValues(claim);
  const turn = currentTurn(run);
  const before = await values.turn(turn - 1);
  if (before && before.state === undefined)
    throw new FlowFailure(errorInfo('design_changed', `The run started before ${agent.id} became a flow.`));
  for (const call of before?.calls ?? []) assertUsable(graph, call);

  // Only this module writes the state of a flow's turn.
  const position = (before?.state as Position | undefined) ?? startOf(graph);
  const batchSize = Math.max(MIN_BATCH_SIZE, run.spec.policy.maxParallel);
  const calls = await advance({ graph, values, turn, batchSize }, position);
  const { stoppedBy } = run.state;
  if (calls.length > 0 && stoppedBy)
    throw new FlowFailure(errorInfo('limit_reached', `The flow reached its ${stoppedBy} before ${calls[0]?.node}.`));

  const allowed = offersFor(run, agent, false).filter((offer) => 'target' in offer);
  const offers = graph.nodes.flatMap(({ name, use }) =>
    allowed.filter(({ target }) => target.id === use).map((offer) => ({ ...offer, name })),
  );
  const parts = calls.map((call) => callPart(call, offers));
  if (calls.length === 0) {
    const output = await values.resolve(graph.result ?? position.finished.at(-1)?.node ?? [], position.finished);
    if (output === undefined) throw new FlowFailure(errorInfo('invalid_output', "The flow's result has no value."));
    parts.push(answerPart(agent, output));
  }
  return commitDecided(claim, { by: 'flow', offers, parts, state: position });
}

function assertUsable(graph: FlowGraph, { name, callId, error }: PastCall): void {
  if (!error || (nodeIn(graph, name).onError === 'skip' && !NEVER_SKIPPED.includes(error.code))) return;
  const { message } = errorInfo('tool_failed', `The node ${name} failed: ${error.message}`);
  throw new FlowFailure({ code: error.code, message, details: { node: name, callId } });
}

function callPart({ node, input }: NodeCall, offers: Offer[]): DraftPart {
  const target = offers.find(({ name }) => name === node)?.target;
  const key = target?.kind === 'agent' ? target.call.key : null;
  const call = { type: 'tool-call', name: node } as const;
  if (input === undefined) return { ...call, args: {}, malformed: 'Its input has no value' };
  if (key !== null) return { ...call, args: { [key]: key === 'message' ? asText(input) : input } };
  return isJsonObject(input) ? { ...call, args: input } : { ...call, args: {}, malformed: 'Its input is no object' };
}

function asText(value: Json): string {
  return typeof value === 'string' ? value : JSON.stringify(value);
}
