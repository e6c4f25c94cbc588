import { errorInfo } from '../../contracts/errors.js';
import type { EventData } from '../../contracts/events.js';
import type { Json } from '../../contracts/json.js';
import type { CallRef } from '../../contracts/steps.js';
import type { Ledger } from '../ledger.js';
import { closeAwait, closeCall, expireAwait } from './calls.js';
import { refreshStatus } from './status.js';
import { commitResult, type ToolSuccess } from './tool-step.js';

/** What a checked answer means for its call. */
export type Resolution =
  | { kind: 'approved'; edit?: { args: Json; shown: Json } }
  | { kind: 'denied'; reason: string | undefined }
  | { kind: 'result'; success: ToolSuccess };

export interface Answering extends CallRef {
  answer: Json;
  by: string | undefined;
  resolution: Resolution;
  decisions: EventData<'guard_decision'>[];
}

/** Answers a call's await, and tells whether it was still open. */
export async function answerAwait(ledger: Ledger, answering: Answering): Promise<boolean> {
  const { answer, by, resolution } = answering;
  const run = await ledger.run(answering);
  const call = await ledger.call(answering.callId);
  if (!run || !call?.await) return false;
  ledger.tellEngine({ kind: 'wake', runId: run.id, callId: call.id });
  if (expireAwait(ledger, run, call)) return false;

  const edit = resolution.kind === 'approved' ? resolution.edit : undefined;
  if (edit) call.args = ledger.spill(run, edit.args);
  const args = edit && { args: ledger.spill(run, edit.shown) };
  for (const decision of answering.decisions) ledger.append(run, 'guard_decision', { ...decision, callId: call.id });
  closeAwait(ledger, run, call, { outcome: 'answered', answer: ledger.spill(run, answer), ...args, ...(by && { by }) });
  if (resolution.kind === 'result') await commitResult(ledger, run, call, resolution.success);
  if (resolution.kind === 'denied') {
    const message = resolution.reason ? `The call was denied: ${resolution.reason}` : 'The call was denied.';
    closeCall(ledger, run, call, { error: errorInfo('denied', message) });
  }
  refreshStatus(ledger, run);
  return true;
}
