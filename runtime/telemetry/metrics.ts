import { Counter, Gauge, Histogram, Registry } from 'prom-client';
import type { EventOf } from '../../contracts/events.js';
import type { Design } from '../../dsl/design.js';
import type { Committed } from '../../store/ledger.js';

const STEP_SECONDS = [0.01, 0.05, 0.25, 1, 2.5, 5, 10, 30, 60, 300];
const RUN_SECONDS = [1, 5, 15, 60, 300, 1_800, 3_600, 21_600, 86_400, 604_800];

/** Counts what this process commits, so that a sum over all processes counts each thing once. No label names a tenant. */
export class Metrics {
  readonly #registry = new Registry();
  readonly #started = this.#counter('runs_started_total', 'Runs started, children included', ['agent']);
  readonly #ended = this.#counter('runs_ended_total', 'Runs ended', ['agent', 'status']);
  readonly #runTime = this.#histogram(
    'run_duration_seconds',
    'From the start of a run to its end',
    ['agent'],
    RUN_SECONDS,
  );
  readonly #modelCalls = this.#counter('model_attempts_total', 'Requests to models', ['model', 'outcome']);
  readonly #modelTime = this.#histogram(
    'model_duration_seconds',
    'Requests that gave a reply',
    ['model'],
    STEP_SECONDS,
  );
  readonly #tokens = this.#counter('tokens_total', 'Tokens used', ['agent', 'model', 'direction']);
  readonly #cost = this.#counter('cost_usd_total', 'Dollars spent on models with a known price', ['agent', 'model']);
  readonly #toolCalls = this.#counter('tool_calls_total', 'Calls that got their result', ['tool', 'outcome']);
  readonly #toolTime = this.#histogram('tool_duration_seconds', 'Attempts of handlers', ['tool'], STEP_SECONDS);
  readonly #failures = this.#counter('attempts_failed_total', 'Failed attempts of models and tools', ['kind', 'code']);
  readonly #awaits = this.#counter('awaits_total', 'Awaits that opened, and how they closed', ['kind', 'state']);

  constructor(
    private readonly design: Design,
    subscribers: () => number,
  ) {
    this.#gauge('subscribers', 'Open subscriptions to runs', subscribers);
    this.#gauge('resident_memory_bytes', 'The memory of this process', () => process.memoryUsage.rss());
  }

  count({ events, ended }: Committed): void {
    for (const {
      run: { agent, status, createdAt, endedAt },
    } of ended) {
      this.#ended.inc({ agent, status });
      this.#runTime.observe({ agent }, Math.max(0, Date.parse(endedAt ?? createdAt) - Date.parse(createdAt)) / 1_000);
    }
    // Only a fork starts with turns, and those were counted when they were made.
    const copied = events[0]?.type === 'run_start' && events.some(({ type }) => type === 'assistant_turn');
    for (const event of events) {
      if (event.type === 'run_start') this.#started.inc({ agent: event.agent });
      else if (copied) continue;
      else if (event.type === 'usage') this.#countUsage(event);
      else if (event.type === 'await_start') this.#awaits.inc({ kind: event.data.kind, state: 'opened' });
      else if (event.type === 'await_end') this.#awaits.inc({ kind: event.data.kind, state: event.data.outcome });
      else if (event.type === 'attempt_failed')
        this.#failures.inc({ kind: event.data.callId ? 'tool' : 'model', code: event.data.code });
      else if (event.type === 'tool_end')
        this.#toolCalls.inc({ tool: this.#knownTool(event.data.tool), outcome: event.data.error ? 'error' : 'ok' });
    }
  }

  timeTool(tool: string, durationMs: number): void {
    this.#toolTime.observe({ tool }, durationMs / 1_000);
  }

  async render(): Promise<{ contentType: string; text: string }> {
    return { contentType: this.#registry.contentType, text: await this.#registry.metrics() };
  }

  #countUsage({ agent, data: { model, ok, durationMs, inputTokens, outputTokens, costUsd } }: EventOf<'usage'>): void {
    this.#modelCalls.inc({ model, outcome: ok ? 'ok' : 'error' });
    if (ok) this.#modelTime.observe({ model }, durationMs / 1_000);
    this.#tokens.inc({ agent, model, direction: 'input' }, inputTokens);
    this.#tokens.inc({ agent, model, direction: 'output' }, outputTokens);
    if (costUsd !== null) this.#cost.inc({ agent, model }, costUsd);
  }

  /** A model can make up any number of names, and each would be a series. */
  #knownTool(tool: string): string {
    return this.design.tools.has(tool) || this.design.agents.has(tool) ? tool : 'other';
  }

  #counter<Label extends string>(name: string, help: string, labelNames: Label[]): Counter<Label> {
    return new Counter({ name: `runtree_${name}`, help, labelNames, registers: [this.#registry] });
  }

  #histogram<Label extends string>(
    name: string,
    help: string,
    labelNames: Label[],
    buckets: number[],
  ): Histogram<Label> {
    return new Histogram({ name: `runtree_${name}`, help, labelNames, buckets, registers: [this.#registry] });
  }

  #gauge(name: string, help: string, read: () => number): void {
    const gauge: Gauge = new Gauge({
      name: `runtree_${name}`,
      help,
      registers: [this.#registry],
      collect: () => gauge.set(read()),
    });
  }
}
