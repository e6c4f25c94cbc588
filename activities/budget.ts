import { setTimeout as sleep } from 'node:timers/promises';
import { type ErrorInfo, errorInfo } from '../contracts/errors.js';
import type { ModelAttempt } from '../models/model-port.js';
import type { RunRecord } from '../store/records.js';
import { type Grant, reserve } from '../store/writes/spending.js';
import type { ModelClaim } from './model-claim.js';

/**
 * The output reserved for a model without `maxOutputTokens`. Nearly every model accepts it as a limit, and it lets
 * many calls share one budget. A reply that outgrows it is asked for again with four times as much.
 */
export const DEFAULT_OUTPUT_ALLOWANCE = 8_192;

// An engine's timers are too coarse for the usual wait, which is for a sibling's call to settle.
const LOCAL_WAIT_MS = 3_000;

export function isBudgeted({ spec }: RunRecord): boolean {
  return spec.budgeted.tokens || spec.budgeted.usd;
}

/** Reserves for a call, and waits a little if only other calls' reservations are in the way. */
export async function reserveBudget(
  claim: ModelClaim,
  attempt: ModelAttempt,
  inputTokens: number,
  outputTokens: number,
): Promise<Grant> {
  const request = { model: attempt.model, inputTokens, outputTokens, cost: attempt.cost.bind(attempt) };
  const deadline = Date.now() + LOCAL_WAIT_MS;
  for (let delayMs = 20; ; delayMs = Math.min(delayMs * 2, 500)) {
    const grant = await claim.write((ledger, run) => reserve(ledger, run, request));
    if (grant.kind !== 'wait' || Date.now() > deadline || claim.context.signal.aborted) return grant;
    await sleep(delayMs * (0.5 + Math.random()));
  }
}

export function budgetExceeded(owner: RunRecord): ErrorInfo {
  const { budget } = owner.spec.policy;
  const { inputTokens, outputTokens, costUsd } = owner.state.treeUsage;
  const figures = [
    ...(budget.tokens === null ? [] : [`${inputTokens + outputTokens} of ${budget.tokens} tokens`]),
    ...(budget.usd === null ? [] : [`${costUsd === null ? 'an unknown amount' : `$${costUsd}`} of $${budget.usd}`]),
  ];
  return errorInfo(
    'budget_exceeded',
    `The budget of ${owner.agent} has no room for the next model call: it has spent ${figures.join(' and ')}. Fork the run to go on with a fresh budget.`,
    { runId: owner.id, budget },
  );
}
