import { parseDuration } from '../contracts/duration.js';
import { errorInfo, messageOf } from '../contracts/errors.js';
import type { ToolSpec } from '../dsl/design.js';
import { type Problem, placeIn } from '../dsl/problems.js';
import type { Discovery } from '../dsl/sources/check-source.js';
import { idlePatterns, specsOf } from '../dsl/sources/foreign-tools.js';
import { logModelFailure } from '../store/writes/model-step.js';
import { RetryLater } from './attempt.js';
import { bounded } from './bounded.js';
import { fail, postpone } from './call-model.js';
import type { ModelClaim } from './model-claim.js';
import { pinTools, withPinnedTools } from './pinned-tools.js';

const TIMEOUT_MS = 90_000;
const MAX_BACKOFF_MS = 60_000;

type Outcome = { name: string; discovery: Discovery } & ({ tools: ToolSpec[] } | { problem: string });

/** The claim, with the tools that its run finds at run time. They are looked for once, as part of its first turn. */
export async function withDiscoveredTools(claim: ModelClaim): Promise<ModelClaim | { kind: 'ended' }> {
  const { agent, services, context } = claim;
  if (!agent.discovers) return claim;
  let { run } = claim;
  if (!run.state.pinnedTools) {
    const searches = agent.discovers.flatMap((name) => {
      const discovery = services.design.toolsets.get(name)?.discovery;
      return discovery ? [discover(claim, name, discovery)] : [];
    });
    const outcomes = await Promise.all(searches);
    if (context.signal.aborted) return postpone(claim, 'interrupted', 0);
    const ended = await settleFailures(claim, outcomes);
    if (ended) return ended;
    const tools = outcomes.flatMap((outcome) => ('tools' in outcome ? outcome.tools : []));
    run = await claim.write((ledger, held) => {
      pinTools(ledger, held, tools);
      return held;
    });
  }
  return { ...claim, run, agent: await withPinnedTools(claim.read, services.design, agent, run) };
}

async function discover({ services, context }: ModelClaim, name: string, discovery: Discovery): Promise<Outcome> {
  const warn = (message: string): void => context.log.warn({ toolset: name }, message);
  const outcome = await bounded(context.signal, TIMEOUT_MS, async (signal) => {
    const found = await services.sources.discover(name, discovery, { ...context, signal });
    if (discovery.kind === 'registry' && found.length === 0) {
      const absent = `The registry has no live toolset for ${JSON.stringify(discovery.query)}`;
      if (discovery.required) throw new Error(absent);
      warn(`${absent}, so the run goes on without it`);
      return [];
    }
    for (const { option, pattern } of idlePatterns(discovery, found))
      warn(`No tool matches ${JSON.stringify(pattern)} in \`${option}\``);
    const problems: Problem[] = [];
    const tools = specsOf(name, found, discovery, placeIn(problems, null));
    for (const { path, message } of problems) warn(`A tool is left out. ${path}: ${message}`);
    return tools;
  });
  if (outcome.kind === 'returned') return { name, discovery, tools: outcome.value };
  const problem =
    outcome.kind === 'threw' ? messageOf(outcome.error) : `No answer within ${TIMEOUT_MS / 1_000} seconds`;
  return { name, discovery, problem };
}

/** Throws `RetryLater` while a toolset has attempts left. After those, only a required one ends the run. */
async function settleFailures(claim: ModelClaim, outcomes: Outcome[]): Promise<{ kind: 'ended' } | undefined> {
  const failures = (claim.run.state.notes.discoveryFailures ?? 0) + 1;
  for (const { name, discovery, problem } of outcomes.filter((outcome) => 'problem' in outcome)) {
    const error = errorInfo('toolset_unavailable', `The tools of ${name} could not be listed. ${problem}`);
    const { attempts = 3, backoff = '1s' } = discovery.all.retry ?? {};
    if (failures < attempts) {
      const retryInMs = Math.min((parseDuration(backoff) ?? 0) * 2 ** (failures - 1), MAX_BACKOFF_MS);
      await claim.write((ledger, run) => {
        run.state.notes.discoveryFailures = failures;
        logModelFailure(ledger, run, error, { retryInMs });
      });
      throw new RetryLater(error.code, retryInMs);
    }
    if (discovery.required) return fail(claim, error);
    claim.context.log.warn({ toolset: name }, `The run goes on without a toolset. ${error.message}`);
  }
  return undefined;
}
