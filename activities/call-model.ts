import { type ErrorInfo, errorInfo } from '../contracts/errors.js';
import type { DraftPart, ModelAttempt, ModelOutcome, ModelRequest } from '../models/model-port.js';
import type { ModelStepNotes } from '../store/records.js';
import { unclaim } from '../store/writes/attempts.js';
import { failRun, logModelFailure } from '../store/writes/model-step.js';
import { releaseReservation, type Spent, settle } from '../store/writes/spending.js';
import { RetryLater } from './attempt.js';
import { budgetExceeded, DEFAULT_OUTPUT_ALLOWANCE, isBudgeted, reserveBudget } from './budget.js';
import type { ModelClaim } from './model-claim.js';
import { inModelSpan } from './step-spans.js';
import { BYTES_PER_TOKEN } from './transcript/tokens.js';

const BUDGET_RETRY_MS = 1_000;
const MIN_OVERFLOW_BYTES = 2_000;

export interface ModelCall {
  request: ModelRequest;
  inputTokens: number;
  onDelta(kind: 'text' | 'reasoning', text: string): void;
  /** Whether a reply that the output limit has cut off will do. It then has no parts: its text was in its deltas. */
  acceptCut?: boolean;
}

export type Called =
  | { kind: 'reply'; parts: DraftPart[]; spent: Spent }
  /** The claim has been given up, and the step should be claimed again at once. */
  | { kind: 'again' }
  | { kind: 'ended' };

/** Sends one request, within the run's budgets. It commits every outcome but a reply, and throws `RetryLater` to wait. */
export async function callModel(
  claim: ModelClaim,
  { request, inputTokens, onDelta, acceptCut }: ModelCall,
): Promise<Called> {
  const { services, agent, context, run } = claim;
  const { step, notes, treeUsage } = run.state;
  const { model: key, settings } = agent;
  if (key === null) throw new Error(`${agent.id} has no model`);
  const overBudget = await claim.patiently(() => services.tenantBudgetSpent(run.tenant));
  if (overBudget) return fail(claim, overBudget);
  const admission = await services.models.admit({
    key,
    settings,
    request,
    inputTokens,
    step: step + 1,
    progress: notes.chain,
    treeUsage,
    context,
  });
  if (context.signal.aborted) {
    if (admission.kind === 'ready') admission.attempt.abandon();
    return postpone(claim, 'interrupted', 0);
  }
  if (admission.kind === 'wait') return postpone(claim, admission.reason, admission.delayMs);
  if (admission.kind === 'failed') return fail(claim, admission.error);

  const { attempt } = admission;
  const clamp = isBudgeted(run) ? await clampOutput(claim, attempt, inputTokens) : undefined;
  if (clamp && 'kind' in clamp) return clamp;
  await claim.confirm().catch((error: unknown) => {
    attempt.abandon();
    throw error;
  });

  const startedAt = performance.now();
  const outcome = await inModelSpan(services, run, attempt.model, request, () =>
    attempt.send({ maxOutputTokens: clamp?.granted, onDelta }),
  );
  const durationMs = Math.round(performance.now() - startedAt);
  const spent = { model: attempt.model, usage: outcome.usage, ok: outcome.kind === 'reply', durationMs };
  if (outcome.kind === 'reply') return { kind: 'reply', parts: outcome.parts, spent };
  if (outcome.kind === 'aborted') return interrupt(claim, spent);
  if (acceptCut && outcome.error.code === 'output_truncated') return { kind: 'reply', parts: [], spent };
  return recordFailure(claim, spent, remedyFor(outcome, notes, inputTokens, clamp));
}

interface Clamp {
  wanted: number;
  granted: number;
  /** Whether `wanted` is our allowance, and not the user's own limit. */
  byDefault: boolean;
}

async function clampOutput(
  claim: ModelClaim,
  attempt: ModelAttempt,
  inputTokens: number,
): Promise<Clamp | { kind: 'ended' }> {
  const wanted = attempt.maxOutputTokens ?? claim.run.state.notes.outputAllowance ?? DEFAULT_OUTPUT_ALLOWANCE;
  const grant = await reserveBudget(claim, attempt, inputTokens, wanted).catch((error: unknown) => {
    attempt.abandon();
    throw error;
  });
  if (grant.kind === 'granted')
    return { wanted, granted: grant.outputTokens, byDefault: attempt.maxOutputTokens === undefined };
  attempt.abandon();
  if (grant.kind === 'wait') return postpone(claim, 'budget_reserved', BUDGET_RETRY_MS);
  if (claim.run.spec.budgeted.usd && attempt.cost(1, 1) === null) {
    return fail(
      claim,
      errorInfo(
        'budget_exceeded',
        `The price of ${attempt.model} is unknown, so it cannot be held to a dollar budget. Set its \`price\`.`,
      ),
    );
  }
  return fail(claim, budgetExceeded(grant.owner));
}

type Remedy = { error: ErrorInfo } & (
  | { kind: 'fail' }
  | { kind: 'retry'; notes: Partial<ModelStepNotes>; delayMs: number; nextModel?: string }
);

function remedyFor(
  { error, next, usage }: Extract<ModelOutcome, { kind: 'failed' }>,
  notes: ModelStepNotes,
  inputTokens: number,
  clamp: Clamp | undefined,
): Remedy {
  if (error.code === 'output_truncated' && clamp) {
    if (clamp.granted < clamp.wanted) {
      const message = `The reply was cut off at ${clamp.granted} tokens, which was all that the budget had left. Fork the run to go on with a fresh budget.`;
      return { kind: 'fail', error: errorInfo('budget_exceeded', message) };
    }
    // A reply that stopped well short of our allowance has met the provider's own limit.
    if (clamp.byDefault && usage.outputTokens > clamp.wanted / 2) {
      return { kind: 'retry', error, notes: { outputAllowance: clamp.wanted * 4 }, delayMs: 0 };
    }
  }
  if (next.action === 'retry') {
    return { kind: 'retry', error, notes: { chain: next.progress }, delayMs: next.delayMs, nextModel: next.nextModel };
  }
  // Until the compaction is committed, what overflows may be its own request, which then shrinks again.
  const overflowBytes = Math.min(inputTokens * BYTES_PER_TOKEN, (notes.overflowBytes ?? Number.POSITIVE_INFINITY) / 2);
  if (
    next.action === 'compact' &&
    !notes.compacted &&
    (notes.overflowBytes === null || overflowBytes > MIN_OVERFLOW_BYTES)
  ) {
    return { kind: 'retry', error, notes: { overflowBytes }, delayMs: 0 };
  }
  return { kind: 'fail', error };
}

async function recordFailure(claim: ModelClaim, spent: Spent, remedy: Remedy): Promise<Called> {
  await claim.write(async (ledger, run) => {
    settle(ledger, run, spent);
    if (remedy.kind === 'fail') {
      logModelFailure(ledger, run, remedy.error);
      await failRun(ledger, run, remedy.error);
      return;
    }
    const { delayMs, nextModel } = remedy;
    logModelFailure(ledger, run, remedy.error, { retryInMs: delayMs, ...(nextModel && { nextModel }) });
    Object.assign(run.state.notes, remedy.notes);
  });
  if (remedy.kind === 'fail') return { kind: 'ended' };
  // Only the engine schedules a retry. Asking for something else is not one.
  if (remedy.notes.chain === undefined) return { kind: 'again' };
  throw new RetryLater(remedy.error.code, remedy.delayMs);
}

/** Records an attempt that its worker had to stop. It counts against nothing. */
export async function interrupt(claim: ModelClaim, spent: Spent): Promise<never> {
  await claim.write((ledger, run) => {
    settle(ledger, run, spent);
    logModelFailure(ledger, run, errorInfo('interrupted', 'The worker stopped the attempt.'), { retryInMs: 0 });
  });
  throw new RetryLater('interrupted', 0);
}

/** Gives back a claim under which no request was sent. */
export async function postpone(claim: ModelClaim, code: string, delayMs: number): Promise<never> {
  await claim.write((ledger, run) => {
    releaseReservation(ledger, run);
    unclaim(run.state.attempts);
  });
  throw new RetryLater(code, delayMs);
}

export function fail(claim: ModelClaim, error: ErrorInfo): Promise<{ kind: 'ended' }> {
  return claim.write((ledger, run) => failRun(ledger, run, error));
}
