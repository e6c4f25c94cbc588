import type { EventOf } from '../contracts/events.js';
import type { ModelStepOutcome, StepRef } from '../contracts/steps.js';
import type { AgentSpec } from '../dsl/design.js';
import type { Message } from '../models/model-port.js';
import { readValue } from '../store/reads/blobs.js';
import { readEvent } from '../store/reads/log.js';
import type { RunRecord } from '../store/records.js';
import { commitFinalResult, commitTurn } from '../store/writes/commit-turn.js';
import { claimModelStep } from '../store/writes/model-step.js';
import { outputInstructions } from './agent-io.js';
import { type Attempt, contextOf, patiently, RetryLater, taken } from './attempt.js';
import { callModel, fail, interrupt, postpone } from './call-model.js';
import { withDiscoveredTools } from './discover-tools.js';
import { takeFlowTurn } from './flow/flow-turn.js';
import { instructionsFor } from './instructions.js';
import { judgeFinalResult, judgeReply } from './judge-reply.js';
import { deltaPublisher } from './live-events.js';
import { missingFromDesign, unknownRun } from './missing.js';
import { holdClaim, type ModelClaim } from './model-claim.js';
import { offersFor } from './offers.js';
import { takePlannerTurn } from './planner-turn.js';
import type { StepServices } from './step-services.js';
import { planCompaction } from './transcript/compaction.js';
import { contextWindowOf, readWindow } from './transcript/read-window.js';
import { compact } from './transcript/summarise.js';
import { correctedTokens, textTokens } from './transcript/tokens.js';

type Progress = ModelStepOutcome | { kind: 'again' };

/** Takes a run's next turn: claim it, call the model, and commit the reply with all that follows from it. */
export async function modelStep(services: StepServices, ref: StepRef, attempt: Attempt): Promise<ModelStepOutcome> {
  for (;;) {
    const progress = await claimAndWork(services, ref, attempt);
    if (progress.kind !== 'again') return progress;
  }
}

async function claimAndWork(services: StepServices, ref: StepRef, attempt: Attempt): Promise<Progress> {
  const { store, design, logger } = services;
  const claimed = await patiently(attempt, () =>
    store.write(ref, (ledger) => claimModelStep(ledger, ref, attempt.ticket, (name) => design.agents.get(name))),
  );
  switch (claimed.kind) {
    case 'claimed': {
      const progress = await takeTurn(holdClaim(services, ref, attempt, claimed.run, claimed.agent));
      if (progress.kind === 'ended') services.transcripts.forget(claimed.run.state.thread ?? ref.runId);
      return progress;
    }
    case 'finishing':
      return finish(services, attempt, claimed);
    case 'missing':
      throw missingFromDesign(logger, ref, claimed.name);
    case 'unknown':
      return unknownRun(logger, ref, attempt);
    case 'taken':
      throw taken();
    default:
      return claimed;
  }
}

async function takeTurn(held: ModelClaim): Promise<Progress> {
  const claim = await withDiscoveredTools(held);
  if ('kind' in claim) return claim;
  const { flow, planner } = claim.agent;
  if (flow) return takeFlowTurn(claim, flow);
  return planner ? takePlannerTurn(claim, planner) : takeModelTurn(claim);
}

async function takeModelTurn(claim: ModelClaim): Promise<Progress> {
  const { services, run, agent, context } = claim;
  const { stoppedBy, lastPrompt } = run.state;
  const own = await instructionsFor(claim);
  if (typeof own !== 'string') return context.signal.aborted ? postpone(claim, 'interrupted', 0) : fail(claim, own);

  const instructions = own + outputInstructions(agent);
  const window = await claim.read((sql) => readWindow(services, sql, run));
  const offers = offersFor(
    run,
    agent,
    window.exchanges.some(({ hasExcerpts }) => hasExcerpts),
  );
  const tools = offers.map(({ name, description, schema }) => ({ name, description, schema }));
  const notice: Message[] = agent.recall ? await services.recall(claim, agent.recall, window) : [];
  if (stoppedBy) {
    const content = `This run has reached its limit (${stoppedBy}), and has no tools any more. Give your final answer now, from what you have.`;
    notice.push({ role: 'user', content });
  }
  const estimate = window.tokens + textTokens(instructions + JSON.stringify(tools) + JSON.stringify(notice));
  const inputTokens = correctedTokens(estimate, lastPrompt);

  const compaction = planCompaction(
    run,
    window,
    { estimated: estimate, corrected: inputTokens },
    contextWindowOf(services, agent),
  );
  if (compaction) return compact(claim, compaction);

  // Text that has been streamed cannot be taken back, so an agent with output guards streams none.
  const onDelta = agent.guards.output.length > 0 ? (): void => {} : deltaPublisher(claim);
  const request = { instructions, messages: [...window.messages, ...notice], tools };
  const called = await callModel(claim, { request, inputTokens, onDelta });
  if (called.kind !== 'reply') return called;

  const { spent } = called;
  const turn = await judgeReply({ ...services, run, agent, offers, context }, called.parts);
  // A guard that was cut short has not decided anything.
  if (context.signal.aborted && turn.decisions.some(({ action }) => action === 'block')) return interrupt(claim, spent);
  return claim.write((ledger, held) => {
    held.state.lastPrompt = { estimated: estimate, counted: spent.usage.inputTokens };
    return commitTurn(ledger, held, turn, spent);
  });
}

/** Ends the run with the result of a tool that ends runs. */
async function finish(
  services: StepServices,
  attempt: Attempt,
  { run, agent, seq }: { run: RunRecord; agent: AgentSpec; seq: number },
): Promise<ModelStepOutcome> {
  const { store, logger } = services;
  const result = await store.query(async (sql) => {
    const end = await readEvent<EventOf<'tool_end'>>(sql, run.rootId, seq);
    return readValue(sql, end.data.result ?? null);
  });
  const conclusion = await judgeFinalResult(
    { ...services, run, agent, context: contextOf(run, attempt.signal, logger) },
    result,
  );
  if (attempt.signal.aborted) throw new RetryLater('interrupted', 0);
  return store.write(run, async (ledger) => {
    const current = await ledger.run({ runId: run.id, rootId: run.rootId });
    return current ? commitFinalResult(ledger, current, seq, conclusion) : { kind: 'ended' };
  });
}
