import { messageOf } from '../../contracts/errors.js';
import type { Logger } from '../../contracts/logger.js';
import { addUsage, NO_USAGE } from '../../contracts/usage.js';
import type { EvalScenario } from '../../dsl/evals/definition.js';
import type { SuiteSpec } from '../../dsl/evals/read-suite.js';
import type { Config } from '../../runtime/config.js';
import { createTestRuntime, type TestRuntime, type Trace, type TraceOptions } from '../../testing/test-runtime.js';
import { formatDuration } from '../output/format.js';
import { failuresOf } from './checks.js';
import { JUDGE, judgeAgent, readVerdict } from './judge.js';
import { loadCollections } from './load-collections.js';
import type { SuiteResult, Trial } from './results.js';
import { withFolder } from './scenario-folder.js';
import { scriptedAnswers } from './scripted-answers.js';

export interface RunOptions {
  root: string;
  config: Config;
  /** How many runs go at once. */
  parallel: number;
  /** Cancels the runs under way, and starts no more. The result is then a part of the suite's. */
  signal: AbortSignal;
  logger?: Logger;
}

interface Stage {
  suite: SuiteSpec;
  runtime: TestRuntime;
  judge(): Promise<TestRuntime>;
  signal: AbortSignal;
}

/** Each suite has a runtime, and so a store, of its own. */
export async function runSuite(suite: SuiteSpec, options: RunOptions): Promise<SuiteResult> {
  const { root, config, logger, parallel, signal } = options;
  const runtime = await createTestRuntime(config, { root, logger });
  // Apart from the project's design, whose names and hash it would otherwise touch.
  let judging: Promise<TestRuntime> | undefined;
  const judge = (): Promise<TestRuntime> => {
    const { models, middleware } = config;
    judging ??= createTestRuntime({ models, middleware, design: [judgeAgent(suite.judgeModel)] }, { root, logger });
    return judging;
  };

  const scenarios = suite.scenarios.map((scenario) => ({ scenario, trials: [] as Trial[] }));
  const queue = scenarios.flatMap((entry) => Array.from({ length: suite.repeat }, () => entry)).values();
  const work = async (): Promise<void> => {
    for (const { scenario, trials } of queue)
      if (!signal.aborted) trials.push(await runTrial({ suite, runtime, judge, signal }, scenario));
  };
  try {
    await loadCollections(runtime.memory, suite, signal);
    await Promise.all(Array.from({ length: parallel }, work));
  } finally {
    await Promise.allSettled([runtime.close(), judging?.then((opened) => opened.close())]);
  }
  const { name, threshold } = suite;
  return { name, threshold, scenarios: scenarios.map(({ scenario, trials }) => ({ name: scenario.name, trials })) };
}

async function runTrial({ suite, runtime, judge, signal }: Stage, scenario: EvalScenario): Promise<Trial> {
  const startedAt = performance.now();
  const traces: Trace[] = [];
  const run = async (on: TestRuntime, agent: string, input: unknown, options?: TraceOptions): Promise<Trace> => {
    const deadline = AbortSignal.timeout(suite.timeout);
    const trace = await on.run(agent, input, { ...options, signal: AbortSignal.any([signal, deadline]) });
    traces.push(trace);
    if (deadline.aborted && trace.status === 'canceled')
      throw new Error(`${agent} did not end within the suite's timeout of ${formatDuration(suite.timeout)}`);
    return trace;
  };

  const failures = await withFolder(scenario, async (labels) => {
    const onAwait = scriptedAnswers(scenario.answers);
    const trace = await run(runtime, suite.agent, scenario.input, { labels, onAwait });
    const { input, output } = trace;
    return failuresOf(scenario.checks, trace, async (criterion) =>
      readVerdict(criterion, await run(await judge(), JUDGE, { criterion, input, output })),
    );
  }).catch((error: unknown) => [messageOf(error)]);

  // A run that was broken off without a trace has spent something too.
  const start = traces.length > 0 ? NO_USAGE : { ...NO_USAGE, costUsd: null };
  const events = traces.flatMap((trace) => trace.events);
  return {
    failures,
    durationMs: performance.now() - startedAt,
    usage: traces.map(({ treeUsage }) => treeUsage).reduce(addUsage, start),
    models: [...new Set(events.flatMap((event) => (event.type === 'usage' ? event.data.model : [])))],
  };
}
