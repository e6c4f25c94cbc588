import { type ErrorInfo, errorInfo } from '../../contracts/errors.js';
import type { EventData } from '../../contracts/events.js';
import { type StopReason, stopReasons } from '../../contracts/policy.js';
import { isEnded } from '../../contracts/run.js';
import type { ModelStepOutcome, RunRef, StepRef, Ticket } from '../../contracts/steps.js';
import type { Ledger } from '../ledger.js';
import type { RunRecord } from '../records.js';
import { claim, isHeldBy, isMissingForGood, isTaken, MAX_CRASHES } from './attempts.js';
import { toPending } from './calls.js';
import { hasUnreadMessages } from './control.js';
import { endRun, failure } from './end-run.js';
import { settleUnreported } from './spending.js';
import { refreshStatus, workedMs } from './status.js';

export type ClaimResult<Agent> =
  | { kind: 'claimed'; run: RunRecord; agent: Agent }
  /** A tool's result is to become the run's output, so no turn is due. */
  | { kind: 'finishing'; run: RunRecord; agent: Agent; seq: number }
  /** This worker's design lacks the agent. */
  | { kind: 'missing'; name: string }
  | { kind: 'taken' }
  /** The store has no such run. */
  | { kind: 'unknown' }
  | ModelStepOutcome;

/** Claims a run's next turn if it is due. Otherwise it tells the workflow where the run stands. */
export async function claimModelStep<Agent extends { model: string | null }>(
  ledger: Ledger,
  ref: StepRef,
  ticket: Ticket,
  agentOf: (name: string) => Agent | undefined,
): Promise<ClaimResult<Agent>> {
  const run = await ledger.run(ref);
  if (!run) return { kind: 'unknown' };
  const { state } = run;
  if (isEnded(run.status)) return { kind: 'ended' };
  if (ref.step <= state.step || state.open.calls > 0) {
    await ledger.loadCalls(run.rootId, run.id);
    return committedTurn(ledger, run);
  }
  const agent = agentOf(run.agent);
  if (agent && isHeldBy(state.attempts, ticket)) return { kind: 'claimed', run, agent };
  if (isTaken(state.attempts, ticket, ledger.now)) return { kind: 'taken' };

  if (state.attempts.held) {
    const crash = errorInfo('worker_crashed', `The worker stopped during turn ${state.step + 1}.`);
    settleUnreported(ledger, run);
    logModelFailure(ledger, run, crash);
    state.attempts.crashes += 1;
    if (state.attempts.crashes >= MAX_CRASHES) return failRun(ledger, run, crash);
  }
  if (state.paused) return { kind: 'paused' };
  if (!agent) {
    if (!isMissingForGood(state.attempts, ledger.now)) return { kind: 'missing', name: run.agent };
    const message = `No worker has had the agent ${run.agent} for five minutes. Deploy a design with it, and fork the run.`;
    return failRun(ledger, run, errorInfo('design_changed', message));
  }
  if (state.finalResult && !hasUnreadMessages(run))
    return { kind: 'finishing', run, agent, seq: state.finalResult.seq };

  claim(state.attempts, ticket, ledger.now);
  state.finalResult = null;
  state.started = true;
  state.modelless = agent.model === null || undefined;
  state.stoppedBy ??= capReached(run, ledger.now);
  refreshStatus(ledger, run);
  return { kind: 'claimed', run, agent };
}

function capReached(run: RunRecord, now: number): StopReason | null {
  const { policy } = run.spec;
  const { step, copiedSteps, toolCalls, failedTurns } = run.state;
  const used = {
    maxFailedTurns: failedTurns,
    maxToolCalls: toolCalls,
    maxTurns: step - copiedSteps,
    timeBudget: workedMs(run, now),
  };
  return stopReasons.find((reason) => used[reason] >= (policy[reason] ?? Number.POSITIVE_INFINITY)) ?? null;
}

/** The run, if the ticket still holds the claim on its turn. */
export async function heldRun(ledger: Ledger, ref: RunRef, ticket: Ticket): Promise<RunRecord | undefined> {
  const run = await ledger.run(ref);
  return run && isHeldBy(run.state.attempts, ticket) ? run : undefined;
}

/** The last committed turn, with those of its calls that the ledger holds. */
export function committedTurn(ledger: Ledger, run: RunRecord): ModelStepOutcome {
  if (isEnded(run.status)) return { kind: 'ended' };
  const calls = ledger.calls.values().filter(({ runId }) => runId === run.id);
  const { maxParallel } = run.spec.policy;
  return {
    kind: 'turn',
    step: run.state.step,
    calls: calls.map((call) => toPending(call, ledger.now)),
    maxParallel,
    ...(run.spec.local && { local: true }),
  };
}

/** Logs the current attempt as failed, and gives up its claim. */
export function logModelFailure(
  ledger: Ledger,
  run: RunRecord,
  { code, message }: ErrorInfo,
  next: Pick<EventData<'attempt_failed'>, 'retryInMs' | 'nextModel'> = {},
): void {
  const { step, attempts } = run.state;
  attempts.held = false;
  ledger.append(run, 'attempt_failed', { step: step + 1, attempt: attempts.count, code, message, ...next });
}

/** Fails a run that has no request in flight. */
export async function failRun(ledger: Ledger, run: RunRecord, error: ErrorInfo): Promise<{ kind: 'ended' }> {
  run.state.attempts.held = false;
  await endRun(ledger, run, failure(error));
  return { kind: 'ended' };
}
