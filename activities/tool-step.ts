import { isBlobRef } from '../contracts/blobs.js';
import { errorInfo } from '../contracts/errors.js';
import type { CallRef, ToolStepOutcome } from '../contracts/steps.js';
import type { ToolSpec } from '../dsl/design.js';
import type { Ledger } from '../store/ledger.js';
import { readValue } from '../store/reads/blobs.js';
import type { CallRecord, RunRecord } from '../store/records.js';
import { unclaim } from '../store/writes/attempts.js';
import { outcomeUnknown } from '../store/writes/calls.js';
import { claimToolStep, commitError, commitResult, heldCall, logToolFailure } from '../store/writes/tool-step.js';
import { type Attempt, patiently, RetryLater, superseded, taken } from './attempt.js';
import { readResult, searchTools } from './built-in-tools.js';
import { type ClaimedCall, type Invocation, invokeHandler } from './invoke-handler.js';
import { missingFromDesign } from './missing.js';
import { findTool, type Read } from './pinned-tools.js';
import { search } from './search-tools.js';
import type { StepServices } from './step-services.js';
import { inToolSpan } from './step-spans.js';
import { findResult, readPage } from './transcript/excerpts.js';
import { resultBytesFor } from './transcript/read-window.js';

const MAX_BACKOFF_MS = 60_000;

type Rules = Pick<ToolSpec, 'atMostOnce' | 'onError' | 'retry'>;

const BUILT_IN_RULES: Rules = { atMostOnce: false, onError: 'report', retry: { attempts: 1, backoff: 0 } };

const BUILT_IN = new Map([
  [readResult.id, readOn],
  [searchTools.id, search],
]);

/** Makes one attempt at a call: claim it, run the handler, and commit what came of it. */
export async function toolStep(services: StepServices, ref: CallRef, attempt: Attempt): Promise<ToolStepOutcome> {
  const { store, design, functions, sources, logger } = services;
  const write = <T>(work: (ledger: Ledger) => Promise<T>): Promise<T> =>
    patiently(attempt, () => store.write(ref, work));
  const read: Read = (work) => patiently(attempt, () => store.query(work));
  const toolOf = async (id: string, run: RunRecord, reader: Read): Promise<ToolSpec | undefined> => {
    const tool = await findTool(reader, design, run, id);
    return tool && (functions.handlers.has(id) || sources.serves(tool)) ? tool : undefined;
  };

  const claim = await write((ledger) =>
    claimToolStep(ledger, ref, attempt.ticket, (id, run) =>
      BUILT_IN.has(id) ? BUILT_IN_RULES : toolOf(id, run, (work) => work(ledger.sql)),
    ),
  );
  if (claim.kind === 'missing') throw missingFromDesign(logger, ref, claim.name);
  if (claim.kind === 'taken') throw taken();
  if (claim.kind !== 'claimed') return claim;

  const { run, call } = claim;
  const tool = await toolOf(call.tool, run, read);
  const args = isBlobRef(call.args) ? await read((sql) => readValue(sql, call.args)) : call.args;
  const claimed = { run, call, args, attempt };
  const startedAt = performance.now();
  const invocation = await inToolSpan(services, claimed, () =>
    tool ? invokeHandler(services, tool, claimed) : (BUILT_IN.get(call.tool) ?? readOn)(services, claimed),
  );
  services.timeTool(call.tool, performance.now() - startedAt);

  const outcome = await write(async (ledger) => {
    const held = await heldCall(ledger, ref, attempt.ticket);
    return held ? record(ledger, held.run, held.call, tool ?? BUILT_IN_RULES, invocation) : superseded();
  });
  if (outcome instanceof RetryLater) throw outcome;
  return outcome;
}

async function record(
  ledger: Ledger,
  run: RunRecord,
  call: CallRecord,
  { atMostOnce, onError, retry }: Rules,
  invocation: Invocation,
): Promise<ToolStepOutcome | RetryLater> {
  switch (invocation.kind) {
    case 'result':
      await commitResult(ledger, run, call, invocation.success);
      return { kind: 'done' };
    case 'refused':
      return commitError(ledger, run, call, invocation.error);
    case 'error':
      return commitError(ledger, run, call, invocation.error, onError);
    case 'interrupted': {
      const error = errorInfo('interrupted', 'The worker stopped the attempt.');
      if (!invocation.entered) unclaim(call.attempts);
      else if (atMostOnce) return commitError(ledger, run, call, outcomeUnknown(call, error.message), onError);
      else logToolFailure(ledger, run, call, error, 0);
      return new RetryLater(error.code, 0);
    }
    case 'fault': {
      const { error } = invocation;
      call.failures += 1;
      if (atMostOnce || call.failures >= retry.attempts) {
        logToolFailure(ledger, run, call, error);
        return commitError(ledger, run, call, atMostOnce ? outcomeUnknown(call, error.message) : error, onError);
      }
      const delayMs = Math.min(retry.backoff * 2 ** (call.failures - 1), Math.max(retry.backoff, MAX_BACKOFF_MS));
      logToolFailure(ledger, run, call, error, delayMs);
      return new RetryLater(error.code, delayMs);
    }
  }
}

/** Serves `read_result`. */
function readOn(services: StepServices, { run, args, attempt }: ClaimedCall): Promise<Invocation> {
  const { id, offset } = readResult.args.parse(args);
  return patiently(attempt, () =>
    services.store.query(async (sql): Promise<Invocation> => {
      const found = await findResult(sql, run.state.thread ?? run.id, id);
      if (!found) {
        return {
          kind: 'refused',
          error: errorInfo('invalid_arguments', "There is no such result. Use a marker's id as it is written."),
        };
      }
      return {
        kind: 'result',
        success: { result: await readPage(sql, found.turn, found.event, offset, resultBytesFor(services, run)) },
      };
    }),
  );
}
