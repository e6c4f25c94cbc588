import type { Json } from '../contracts/json.js';
import type { ModelStepOutcome } from '../contracts/steps.js';
import type { AgentSpec } from '../dsl/design.js';
import type { DraftPart } from '../models/model-port.js';
import { commitTurn } from '../store/writes/commit-turn.js';
import { failure } from '../store/writes/end-run.js';
import { postpone } from './call-model.js';
import { judgeReply } from './judge-reply.js';
import type { ModelClaim } from './model-claim.js';
import type { Planning } from './plan-calls.js';

/** A turn that a flow or a planner has decided without a model. */
export interface DecidedTurn {
  /** Logged where a model's name would be. */
  by: string;
  offers: Planning['offers'];
  parts: DraftPart[];
  state: Json | undefined;
}

export function answerPart(agent: AgentSpec, answer: Json): DraftPart {
  return { type: 'text', text: agent.output === null && typeof answer === 'string' ? answer : JSON.stringify(answer) };
}

export async function commitDecided(
  claim: ModelClaim,
  { by, offers, parts, state }: DecidedTurn,
): Promise<ModelStepOutcome> {
  const { services, run, agent, context } = claim;
  const turn = await judgeReply({ ...services, run, agent, offers, context }, parts);
  // A guard that was cut short has not decided anything.
  if (context.signal.aborted) return postpone(claim, 'interrupted', 0);
  // A flow would give the same answer again.
  const ending = agent.flow && turn.rejected ? failure(turn.rejected) : turn.ending;
  return claim.write((ledger, held) => commitTurn(ledger, held, { ...turn, ending, state }, { model: by }));
}
