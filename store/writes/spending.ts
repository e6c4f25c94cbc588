import { addUsage, addUsd, NO_USAGE, type Usage } from '../../contracts/usage.js';
import type { Ledger } from '../ledger.js';
import type { Reservation, RunRecord } from '../records.js';

/** Some providers refuse a smaller limit, and no useful reply fits in one. */
const MIN_OUTPUT_TOKENS = 16;

/** What one model attempt used. */
export interface Spent {
  model: string;
  usage: Usage;
  ok: boolean;
  durationMs: number;
}

export interface ReservationRequest {
  model: string;
  inputTokens: number;
  /** The output that the attempt would like room for. */
  outputTokens: number;
  cost(inputTokens: number, outputTokens: number): number | null;
}

export type Grant =
  | { kind: 'granted'; outputTokens: number }
  /** Only others' reservations are in the way. */
  | { kind: 'wait' }
  | { kind: 'exceeded'; owner: RunRecord };

const hasBudget = ({ spec }: RunRecord): boolean =>
  spec.policy.budget.tokens !== null || spec.policy.budget.usd !== null;

/** Sets aside the most that an attempt can spend, in every budget from the run's own up to the root's. */
export function reserve(ledger: Ledger, run: RunRecord, request: ReservationRequest): Grant {
  if (run.state.reservation) return { kind: 'granted', outputTokens: run.state.reservation.outputTokens };
  const owners = ledger.lineage(run).filter(hasBudget);
  let outputTokens = request.outputTokens;
  for (const owner of owners) {
    outputTokens = Math.min(outputTokens, affordableOutput(owner, request, { tokens: 0, usd: 0 }));
    if (outputTokens < Math.min(MIN_OUTPUT_TOKENS, request.outputTokens)) return { kind: 'exceeded', owner };
  }
  if (owners.some((owner) => affordableOutput(owner, request, owner.state.reserved) < outputTokens)) {
    return { kind: 'wait' };
  }
  const { model, inputTokens } = request;
  run.state.reservation = { model, inputTokens, outputTokens, costUsd: request.cost(inputTokens, outputTokens) };
  shiftReserved(owners, run.state.reservation, 1);
  return { kind: 'granted', outputTokens };
}

function affordableOutput(
  owner: RunRecord,
  request: ReservationRequest,
  held: { tokens: number; usd: number },
): number {
  const { tokens, usd } = owner.spec.policy.budget;
  const spent = owner.state.treeUsage;
  let output = request.outputTokens;
  if (tokens !== null) {
    output = Math.min(output, tokens - spent.inputTokens - spent.outputTokens - held.tokens - request.inputTokens);
  }
  if (usd !== null) {
    const inputCost = request.cost(request.inputTokens, 0);
    const fullCost = request.cost(request.inputTokens, request.outputTokens);
    // What cannot be priced cannot be shown to be within the budget.
    if (inputCost === null || fullCost === null || spent.costUsd === null) return 0;
    const left = usd - spent.costUsd - held.usd;
    if (left < inputCost) return 0;
    if (left < fullCost) {
      output = Math.min(output, Math.floor((request.outputTokens * (left - inputCost)) / (fullCost - inputCost)));
    }
  }
  return output;
}

function shiftReserved(owners: RunRecord[], reservation: Reservation, sign: 1 | -1): void {
  for (const { state } of owners) {
    state.reserved = {
      tokens: state.reserved.tokens + sign * (reservation.inputTokens + reservation.outputTokens),
      usd: addUsd(state.reserved.usd, sign * (reservation.costUsd ?? 0)),
    };
  }
}

export function releaseReservation(ledger: Ledger, run: RunRecord): void {
  if (run.state.reservation) shiftReserved(ledger.lineage(run).filter(hasBudget), run.state.reservation, -1);
  run.state.reservation = null;
}

/** Replaces the current attempt's reservation by what it used, for the run and all its ancestors. */
export function settle(ledger: Ledger, run: RunRecord, { model, usage, ok, durationMs }: Spent): void {
  const { state } = run;
  releaseReservation(ledger, run);
  state.usage = addUsage(state.usage, usage);
  for (const { state } of ledger.lineage(run)) state.treeUsage = addUsage(state.treeUsage, usage);
  ledger.append(run, 'usage', { step: state.step + 1, attempt: state.attempts.count, model, ...usage, ok, durationMs });
  ledger.rows.usage.push({
    tenant: run.tenant,
    day: ledger.at.slice(0, 10),
    agent: run.agent,
    model,
    ok: Number(ok),
    estimated: Number(usage.estimated),
    duration_ms: Math.round(durationMs),
    input_tokens: Math.round(usage.inputTokens),
    output_tokens: Math.round(usage.outputTokens),
    cached_input_tokens: Math.round(usage.cachedInputTokens),
    cache_write_tokens: Math.round(usage.cacheWriteTokens),
    reasoning_tokens: Math.round(usage.reasoningTokens),
    cost_usd: usage.costUsd,
  });
}

/** Settles an attempt that will never report: at its whole reservation, or without one as unknown. */
export function settleUnreported(ledger: Ledger, run: RunRecord): void {
  if (run.state.modelless) return;
  const { model, ...amounts } = run.state.reservation ?? { model: 'unknown' };
  settle(ledger, run, { model, usage: { ...NO_USAGE, ...amounts, estimated: true }, ok: false, durationMs: 0 });
}
