import { createHash } from 'node:crypto';
import {
  type Attributes,
  type Context,
  context,
  isSpanContextValid,
  ROOT_CONTEXT,
  type Span,
  type SpanContext,
  SpanKind,
  SpanStatusCode,
  TraceFlags,
  trace,
} from '@opentelemetry/api';
import type { ErrorInfo } from '../contracts/errors.js';
import type { RunRecord } from '../store/records.js';

// A run outlives any process, so no process can hold its span open. Its span's id is derived from its own, which lets
// every worker nest steps under it at once, and the span itself is made when the run ends.

const TRACEPARENT = /^00-([0-9a-f]{32})-([0-9a-f]{16})-([0-9a-f]{2})$/;

const derivedId = (id: string, length: number): string =>
  createHash('sha256').update(id).digest('hex').slice(0, length);

function parseTraceparent(text = ''): SpanContext | undefined {
  const [, traceId = '', spanId = '', flags = ''] = TRACEPARENT.exec(text) ?? [];
  const parsed = { traceId, spanId, traceFlags: Number.parseInt(flags, 16), isRemote: true };
  return isSpanContextValid(parsed) ? parsed : undefined;
}

/** Begins a tree's trace, within the caller's if there is one. This is where the sampler decides for the whole tree. */
export function beginTrace(agent: string, traceparent: string | undefined): string | undefined {
  const remote = parseTraceparent(traceparent);
  const parent = remote ? trace.setSpanContext(ROOT_CONTEXT, remote) : context.active();
  const span = trace.getTracer('runtree').startSpan(`start ${agent}`, { kind: SpanKind.PRODUCER }, parent);
  span.end();
  const started = span.spanContext();
  if (!isSpanContextValid(started)) return undefined;
  return `00-${started.traceId}-${started.spanId}-${started.traceFlags.toString(16).padStart(2, '0')}`;
}

function spanContextOf({ rootId, spec }: RunRecord, runId: string): SpanContext {
  const { traceId, traceFlags } = parseTraceparent(spec.traceparent) ?? {
    traceId: derivedId(rootId, 32),
    traceFlags: TraceFlags.SAMPLED,
  };
  return { traceId, traceFlags, spanId: derivedId(runId, 16), isRemote: true };
}

function attributesOf(run: RunRecord): Attributes {
  return {
    'gen_ai.agent.name': run.agent,
    'gen_ai.conversation.id': run.sessionId ?? undefined,
    'runtree.run.id': run.id,
    'runtree.tenant': run.tenant,
  };
}

/** A code alone, as a message may hold content. */
export function markFailed(span: Span, { code }: Pick<ErrorInfo, 'code'>): void {
  span.setAttribute('error.type', code).setStatus({ code: SpanStatusCode.ERROR });
}

/** Runs a step's work in a span under its run's. Spans of the user's own instrumentation nest in it. */
export function inStepSpan<T>(
  run: RunRecord,
  name: string,
  kind: SpanKind,
  attributes: Attributes,
  work: (span: Span) => Promise<T>,
): Promise<T> {
  const parent = trace.setSpanContext(ROOT_CONTEXT, spanContextOf(run, run.id));
  const options = { kind, attributes: { ...attributesOf(run), ...attributes } };
  return trace
    .getTracer('runtree')
    .startActiveSpan(name, options, parent, (span) => work(span).finally(() => span.end()));
}

/** Makes the span of a run that has just ended. */
export function traceRun(run: RunRecord, error: ErrorInfo | undefined): void {
  const above = run.parentId ? spanContextOf(run, run.parentId) : parseTraceparent(run.spec.traceparent);
  const parent: Context = above ? trace.setSpanContext(ROOT_CONTEXT, above) : ROOT_CONTEXT;
  const { inputTokens, outputTokens } = run.state.usage;
  const attributes = {
    ...attributesOf(run),
    'gen_ai.operation.name': 'invoke_agent',
    'gen_ai.usage.input_tokens': inputTokens,
    'gen_ai.usage.output_tokens': outputTokens,
    'runtree.run.status': run.status,
  };
  const span = trace
    .getTracer('runtree')
    .startSpan(`invoke_agent ${run.agent}`, { attributes, startTime: new Date(run.createdAt) }, parent);
  if (!span.isRecording()) return;
  // The API has no way to choose an id. The SDK exports the object that it gives here.
  const { traceId, spanId } = spanContextOf(run, run.id);
  Object.assign(span.spanContext(), { traceId, spanId });
  if (error) markFailed(span, error);
  span.end(new Date(run.endedAt ?? Date.now()));
}
