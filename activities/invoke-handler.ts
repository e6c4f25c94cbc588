import { createHash } from 'node:crypto';
import type { ToolContext } from '../contracts/context.js';
import { type ErrorInfo, errorInfo, messageOf, ToolError } from '../contracts/errors.js';
import { describeIssues } from '../contracts/issues.js';
import { canonicalJson, type Json } from '../contracts/json.js';
import { shorten } from '../contracts/text.js';
import type { Checked, ToolSpec } from '../dsl/design.js';
import { toJson } from '../dsl/schema/to-json.js';
import { readCachedResult } from '../store/reads/tool-cache.js';
import type { CallRecord, RunRecord } from '../store/records.js';
import type { ToolSuccess } from '../store/writes/tool-step.js';
import type { SourceResult } from '../tools/source-port.js';
import { type Attempt, confirmClaim, contextOf, patiently } from './attempt.js';
import { watchForBlocking } from './blocking-watch.js';
import { bounded } from './bounded.js';
import { envelopeOf } from './live-events.js';
import { invalidArguments } from './plan-calls.js';
import type { StepServices } from './step-services.js';
import { describeThrown } from './thrown.js';
import { toSuccess, withInjected } from './tool-values.js';

const MAX_PROGRESS_LENGTH = 64 * 1024;

export type Invocation =
  | { kind: 'result'; success: ToolSuccess }
  /** The handler was not entered, and the model can mend that. */
  | { kind: 'refused'; error: ErrorInfo }
  /** Another attempt would not help. */
  | { kind: 'error'; error: ErrorInfo }
  /** The handler threw or timed out. */
  | { kind: 'fault'; error: ErrorInfo }
  | { kind: 'interrupted'; entered: boolean };

export interface ClaimedCall {
  run: RunRecord;
  call: CallRecord;
  args: Json;
  attempt: Attempt;
}

/** One attempt at a call to one of the user's tools. */
export async function invokeHandler(services: StepServices, tool: ToolSpec, claimed: ClaimedCall): Promise<Invocation> {
  const { run, call, attempt } = claimed;
  // The design may have changed since the model made the call.
  const args = await tool.args.decode(withInjected(tool, claimed.args, run));
  if (!args.ok) return { kind: 'refused', error: invalidArguments(args.issues) };

  const cache = tool.cache === null ? undefined : { key: cacheKey(run, tool, args.json), ttlMs: tool.cache };
  const hit =
    cache && (await patiently(attempt, () => services.store.query((sql) => readCachedResult(sql, cache.key))));
  if (hit) return { kind: 'result', success: { ...hit, cached: true, endsRun: tool.endsRun } };

  await confirmClaim(services.store, { runId: run.id, rootId: run.rootId, callId: call.id }, attempt, call.attempts);
  if (attempt.signal.aborted) return { kind: 'interrupted', entered: false };
  const handler = services.functions.handlers.get(tool.id);
  const stopWatching = watchForBlocking((blockedMs) =>
    services.logger.warn(
      { runId: run.id, tool: tool.id, blockedMs },
      `The event loop was blocked while ${tool.id} ran, which stops every heartbeat of this worker. Move heavy work to a thread or process`,
    ),
  );
  let live = true;
  const outcome = await bounded(attempt.signal, tool.timeout, async (signal, restart): Promise<SourceResult> => {
    const context = toolContext(services, claimed, signal, () => live);
    if (handler) return { value: await handler(args.value, context) };
    // A server that reports progress is alive, so its timeout counts from the last report.
    const progress = (data: unknown): void => {
      if (live) restart();
      context.progress(data);
    };
    return services.sources.call(tool, args.json, { ...context, progress });
  });
  live = false;
  stopWatching();

  switch (outcome.kind) {
    case 'aborted':
      return { kind: 'interrupted', entered: true };
    case 'timed_out':
      return {
        kind: 'fault',
        error: errorInfo('tool_timeout', `${tool.id} did not finish within ${tool.timeout} ms.`),
      };
    case 'threw': {
      const { error } = outcome;
      if (error instanceof ToolError) {
        return {
          kind: 'error',
          error: { ...errorInfo('tool_error', error.message), code: shorten(String(error.code), 100) },
        };
      }
      services.logger.warn({ runId: run.id, tool: tool.id, err: error }, 'A handler threw');
      return { kind: 'fault', error: errorInfo('tool_failed', describeThrown(error)) };
    }
    case 'returned': {
      const { value, files = [], showImages } = outcome.value;
      const result = await (handler ? tool.returns.encode(value) : decodeResult(tool, value));
      // The cache holds no files.
      const rest = files.length > 0 ? { files, imagesShown: showImages } : { cache };
      if (result.ok) return { kind: 'result', success: { ...toSuccess(tool, result.json), ...rest } };
      const message = `${tool.id} ran, but its result is not valid. ${describeIssues(result.issues)}`;
      return { kind: 'error', error: errorInfo('invalid_result', message, result.issues) };
    }
  }
}

/** What another process sends is JSON already, with strings where a handler would return `Date`s. */
async function decodeResult(tool: ToolSpec, value: unknown): Promise<Checked<{ json: Json }>> {
  const sent = toJson(value);
  return sent.ok ? tool.returns.decode(sent.json) : sent;
}

function toolContext(
  services: StepServices,
  { run, call }: ClaimedCall,
  signal: AbortSignal,
  isLive: () => boolean,
): ToolContext {
  const context = contextOf(run, signal, services.logger);
  const log = context.log.child({ tool: call.tool, callId: call.id });
  const progress = (data: unknown): void => {
    if (!isLive()) return;
    try {
      const json = JSON.stringify(data) ?? 'null';
      if (json.length > MAX_PROGRESS_LENGTH) throw new Error('it is longer than 64 KiB');
      services.publishLive({
        type: 'tool_progress',
        ...envelopeOf(run),
        data: { callId: call.id, progress: JSON.parse(json) },
      });
    } catch (error) {
      log.warn(`Progress was not sent: ${messageOf(error)}`);
    }
  };
  return { ...context, log, idempotencyKey: call.id, attempt: call.attempts.count, progress };
}

/** A result is reused only within a tenant, and only while the tool promises the same of it. */
function cacheKey({ tenant }: RunRecord, tool: ToolSpec, args: Json): string {
  const identity = [tenant, tool.id, tool.returns.schema, tool.uiOnly, tool.cache, args];
  return createHash('sha256').update(canonicalJson(identity)).digest('hex');
}
