import type { LiveCall, LiveRun } from 'runtree/client';
import { type Interval, plannerOf, type TreeRecord } from './tree-record.js';

export interface Span extends Interval {
  kind: 'model' | 'tool' | 'retry' | 'wait' | 'failed';
  label: string;
}

const timeOf = (at: string | null | undefined): number | null => (at ? Date.parse(at) : null);

function retrySpans(run: LiveRun, callId: string | undefined): Span[] {
  return run.failures
    .filter((failure) => failure.callId === callId && (failure.retryInMs !== undefined || failure.nextModel))
    .map(({ at, code, retryInMs = 0 }) => {
      const from = Date.parse(at);
      return { kind: 'retry', label: `Retry after ${code}`, from, to: from + retryInMs };
    });
}

export function callSpans(record: TreeRecord, run: LiveRun, call: LiveCall): Span[] {
  const waits = (record.waits.get(call.id) ?? []).map(
    ({ start, end }): Span => ({
      kind: 'wait',
      label: `Wait: ${start.data.kind}`,
      from: Date.parse(start.at),
      to: timeOf(end?.at),
    }),
  );
  const own: Span = {
    kind: call.error ? 'failed' : 'tool',
    label: record.flows.of(call)?.name ?? call.tool,
    from: Date.parse(call.startedAt),
    to: timeOf(call.endedAt),
  };
  return [...(call.childRunId || call.status === 'waiting' ? [] : [own]), ...waits, ...retrySpans(run, call.id)];
}

/** Whether a model or a planner is at work on the run's next turn. A flow's turns take no time to speak of. */
export function isDeciding(record: TreeRecord, run: LiveRun): boolean {
  if (record.flows.isFlow(run)) return false;
  return run.draft !== null || (run.status === 'running' && run.calls.every(({ endedAt }) => endedAt !== null));
}

export function decidingVerb(run: LiveRun): string {
  if (plannerOf(run.turns[0]?.model)) return 'planning';
  return run.draft?.text ? 'writing' : 'thinking';
}

/** A run's model attempts, and its calls too where they have no rows of their own. */
export function runSpans(record: TreeRecord, run: LiveRun, withCalls: boolean): Span[] {
  const spans = (record.attempts.get(run.id) ?? []).map(({ at, data }): Span => {
    const to = Date.parse(at);
    return {
      kind: data.ok ? 'model' : 'failed',
      label: `Turn ${data.step}: ${data.model}`,
      from: to - data.durationMs,
      to,
    };
  });
  for (const { step, from, to } of record.plans.get(run.id) ?? []) {
    spans.push({ kind: 'model', label: `Turn ${step}: planner`, from, to });
  }
  if (isDeciding(record, run)) {
    const from = Date.parse(record.lastActive.get(run.id) ?? run.createdAt);
    spans.push({ kind: 'model', label: `Turn ${run.steps + 1}`, from, to: null });
  }
  const calls = withCalls ? run.calls.flatMap((call) => callSpans(record, run, call)) : [];
  return [...calls, ...spans, ...retrySpans(run, undefined)];
}
