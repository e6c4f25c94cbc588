import { beginTrace } from '../../activities/tracing.js';
import { RuntreeError } from '../../contracts/errors.js';
import { mintId } from '../../contracts/ids.js';
import { parseRequest } from '../../contracts/issues.js';
import type { JsonObject } from '../../contracts/json.js';
import type { Content } from '../../contracts/messages.js';
import { forkRequestSchema } from '../../contracts/requests.js';
import type { RunRecord } from '../../store/records.js';
import { forkRun } from '../../store/writes/fork-run.js';
import { assertRoomForRun } from '../../store/writes/run-quota.js';
import { guardMessage } from './messages.js';
import { changeRun, findAgent, findRun, type Scope } from './scope.js';
import { type Override, tightenPolicy } from './tighten-policy.js';

/** Gives the new run's id. It has today's policy, tightened as its source's was, and its caps and budgets start afresh. */
export async function fork(scope: Scope, id: string, body: unknown): Promise<string> {
  const { step, message } = parseRequest(forkRequestSchema, body);
  const source = await findRun(scope, id);
  await scope.quotas.assertBudgetLeft(scope.tenant);
  const { labels, toolFilter } = source.spec;
  const agent = findAgent(scope, source.agent);
  const identity = { id: mintId('run'), agent: source.agent, tenant: scope.tenant, sessionId: null };

  const guarded = message === undefined ? undefined : await guardMessage(scope, { ...source, ...identity }, message);
  if (guarded && 'blocked' in guarded) throw new RuntreeError('guard_blocked', guarded.blocked.message);
  const seed = {
    ...identity,
    labels,
    toolFilter,
    local: agent.local,
    traceparent: beginTrace(agent.id, scope.traceparent),
    designHash: scope.design.hash,
  };
  await changeRun(scope, source, async (ledger, current) => {
    const override = inheritedLimits(ledger.lineage(current), current);
    const { policy } = tightenPolicy(agent.policy, override);
    const run = await forkRun(ledger, current, {
      seed: { ...seed, override, policy },
      step,
      message: guarded?.value as Content | undefined,
    });
    for (const decision of guarded?.decisions ?? []) ledger.append(run, 'guard_decision', decision);
    await assertRoomForRun(ledger, scope.tenant, scope.quotas.concurrentRuns(scope.tenant));
  });
  return seed.id;
}

/** A root's limits are those of its request. A child's are its ancestors', which a fork must not be a way around. */
function inheritedLimits(lineage: RunRecord[], { parentId, spec }: RunRecord): Override & JsonObject {
  if (parentId === null) return spec.override as Override & JsonObject;
  const budget = (['tokens', 'usd'] as const).flatMap((unit) => {
    const limits = lineage.flatMap((run) => run.spec.policy.budget[unit] ?? []);
    return limits.length > 0 ? [[unit, Math.min(...limits)]] : [];
  });
  return { maxDepth: spec.depthLeft, budget: Object.fromEntries(budget) };
}
