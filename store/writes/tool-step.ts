import type { BlobRef } from '../../contracts/blobs.js';
import { type ErrorInfo, errorInfo } from '../../contracts/errors.js';
import type { Json } from '../../contracts/json.js';
import type { ContentPart } from '../../contracts/messages.js';
import { isEnded } from '../../contracts/run.js';
import type { CallRef, Ticket, ToolStepOutcome } from '../../contracts/steps.js';
import { shorten } from '../../contracts/text.js';
import type { Ledger } from '../ledger.js';
import type { CallRecord, RunRecord } from '../records.js';
import { claim, isHeldBy, isMissingForGood, isTaken, MAX_CRASHES } from './attempts.js';
import { closeCall, expireAwait, outcomeUnknown, timeLeft } from './calls.js';
import { endRun, failure } from './end-run.js';
import { refreshStatus } from './status.js';

/** Providers take only so many tools in one request. */
const MAX_LOADED_TOOLS = 100;

/** What the claiming worker's design says of a tool. */
export interface ToolTraits {
  atMostOnce: boolean;
  onError: 'report' | 'fail';
}

export interface ToolSuccess {
  result: Json;
  ui?: Json;
  hint?: string;
  cached?: boolean;
  endsRun?: boolean;
  files?: ContentPart[];
  imagesShown?: boolean;
  /** The ids of tools that are offered from now on. */
  loads?: string[];
  /** Keep the result for later calls. */
  cache?: { key: string; ttlMs: number };
}

export type ToolClaim =
  | { kind: 'claimed'; run: RunRecord; call: CallRecord }
  /** This worker's design lacks the tool. */
  | { kind: 'missing'; name: string }
  | { kind: 'taken' }
  | ToolStepOutcome;

export async function claimToolStep(
  ledger: Ledger,
  ref: CallRef,
  ticket: Ticket,
  traitsOf: (tool: string, run: RunRecord) => ToolTraits | undefined | Promise<ToolTraits | undefined>,
): Promise<ToolClaim> {
  const run = await ledger.run(ref);
  if (!run || isEnded(run.status)) return { kind: 'ended' };
  const call = await ledger.call(ref.callId);
  if (!call || expireAwait(ledger, run, call)) return { kind: 'done' };
  if (call.await) return { kind: 'waiting', timeoutMs: timeLeft(call.await, ledger.now) };
  if (isHeldBy(call.attempts, ticket)) return { kind: 'claimed', run, call };
  if (isTaken(call.attempts, ticket, ledger.now)) return { kind: 'taken' };

  const traits = await traitsOf(call.tool, run);
  if (call.attempts.held) {
    const crash = errorInfo('worker_crashed', `The worker stopped while ${call.tool} was running.`);
    logToolFailure(ledger, run, call, crash);
    call.attempts.crashes += 1;
    const once = call.atMostOnce || traits?.atMostOnce;
    if (once || call.attempts.crashes >= MAX_CRASHES) {
      return commitError(
        ledger,
        run,
        call,
        once ? outcomeUnknown(call, 'its worker stopped.') : crash,
        traits?.onError,
      );
    }
  }
  if (run.state.paused) return { kind: 'paused' };
  if (!traits) {
    if (!isMissingForGood(call.attempts, ledger.now)) return { kind: 'missing', name: call.tool };
    const message = `No worker has had the tool ${call.tool} for five minutes. Deploy a design with it, and fork the run.`;
    return commitError(ledger, run, call, errorInfo('design_changed', message), 'fail');
  }
  claim(call.attempts, ticket, ledger.now);
  call.atMostOnce = traits.atMostOnce;
  return { kind: 'claimed', run, call };
}

/** The call, if the ticket still holds its claim. */
export async function heldCall(
  ledger: Ledger,
  ref: CallRef,
  ticket: Ticket,
): Promise<{ run: RunRecord; call: CallRecord } | undefined> {
  const run = await ledger.run(ref);
  const call = await ledger.call(ref.callId);
  return run && call && isHeldBy(call.attempts, ticket) ? { run, call } : undefined;
}

/** Logs the current attempt as failed, and gives up its claim. */
export function logToolFailure(
  ledger: Ledger,
  run: RunRecord,
  call: CallRecord,
  error: ErrorInfo,
  retryInMs?: number,
): void {
  call.attempts.held = false;
  ledger.append(run, 'attempt_failed', {
    step: call.step,
    attempt: call.attempts.count,
    callId: call.id,
    code: error.code,
    message: error.message,
    ...(retryInMs !== undefined && { retryInMs }),
  });
}

export async function commitResult(
  ledger: Ledger,
  run: RunRecord,
  call: CallRecord,
  success: ToolSuccess,
): Promise<void> {
  const { result, ui, endsRun, cache, files, loads, ...rest } = success;
  const values = { result: ledger.spill(run, result), ...(ui !== undefined && { ui: ledger.spill(run, ui) }) };
  const seq = closeCall(ledger, run, call, {
    ...values,
    ...rest,
    ...(files && { files: keepFiles(ledger, run, files) }),
  });
  if (loads) loadTools(run, loads);
  // Call ids sort in call order, so the first such call wins, whichever finishes first.
  const rival = run.state.finalResult;
  if (endsRun && (!rival || call.id < rival.callId)) run.state.finalResult = { callId: call.id, seq };
  if (cache) {
    const entry = { root_id: run.rootId, seq, expires_at: new Date(ledger.now + cache.ttlMs).toISOString() };
    await ledger.sql
      .insertInto('tool_cache')
      .values({ key: cache.key, ...entry })
      .onConflict((conflict) => conflict.column('key').doUpdateSet(entry))
      .execute();
  }
  refreshStatus(ledger, run);
}

function keepFiles(ledger: Ledger, run: RunRecord, files: ContentPart[]): BlobRef {
  const types = new Set(files.flatMap((file) => ('mediaType' in file ? file.mediaType : [])));
  const size = Buffer.byteLength(JSON.stringify(files));
  return { $blob: ledger.keep(run, files), size, preview: shorten([...types].join(', '), 500) };
}

/** Over the limit the oldest go, but none that has just been found again. */
function loadTools({ state }: RunRecord, ids: string[]): void {
  const all = [...new Set([...(state.loadedTools ?? []), ...ids])];
  const dropped = all.filter((id) => !ids.includes(id)).slice(0, Math.max(0, all.length - MAX_LOADED_TOOLS));
  state.loadedTools = all.filter((id) => !dropped.includes(id));
}

export async function commitError(
  ledger: Ledger,
  run: RunRecord,
  call: CallRecord,
  error: ErrorInfo,
  onError: ToolTraits['onError'] = 'report',
): Promise<ToolStepOutcome> {
  closeCall(ledger, run, call, { error });
  if (onError === 'fail') {
    await endRun(ledger, run, failure({ ...error, details: { tool: call.tool, callId: call.id } }));
    return { kind: 'ended' };
  }
  refreshStatus(ledger, run);
  return { kind: 'done' };
}
