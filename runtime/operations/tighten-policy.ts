import type { z } from 'zod';
import type { Issue } from '../../contracts/issues.js';
import type { Policy, policyOverrideSchema } from '../../contracts/policy.js';

export type Override = z.output<typeof policyOverrideSchema>;

/** The stricter of each limit. `loosened` names those where the override asked for more than the agent allows. */
export function tightenPolicy(policy: Policy, override: Override): { policy: Policy; loosened: Issue[] } {
  const loosened: Issue[] = [];
  const stricter = <Own extends number | null>(
    name: string,
    own: Own,
    asked: number | null | undefined,
  ): Own | number => {
    if (asked === undefined) return own;
    if (own === null || (asked !== null && asked <= own)) return asked ?? own;
    loosened.push({ path: `policy.${name}`, message: `A request can only tighten the agent's limit, which is ${own}` });
    return own;
  };
  return {
    policy: {
      maxTurns: stricter('maxTurns', policy.maxTurns, override.maxTurns),
      maxToolCalls: stricter('maxToolCalls', policy.maxToolCalls, override.maxToolCalls),
      maxFailedTurns: stricter('maxFailedTurns', policy.maxFailedTurns, override.maxFailedTurns),
      timeBudget: stricter('timeBudget', policy.timeBudget, override.timeBudget),
      maxParallel: stricter('maxParallel', policy.maxParallel, override.maxParallel),
      maxDepth: stricter('maxDepth', policy.maxDepth, override.maxDepth),
      budget: {
        tokens: stricter('budget.tokens', policy.budget.tokens, override.budget?.tokens),
        usd: stricter('budget.usd', policy.budget.usd, override.budget?.usd),
      },
      history: policy.history,
    },
    loosened,
  };
}
