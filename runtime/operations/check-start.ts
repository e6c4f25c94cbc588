import type { z } from 'zod';
import { checkInput } from '../../activities/agent-io.js';
import { type Issue, invalidRequest } from '../../contracts/issues.js';
import type { Json } from '../../contracts/json.js';
import type { Policy } from '../../contracts/policy.js';
import type { startRequestSchema } from '../../contracts/requests.js';
import type { AgentSpec } from '../../dsl/design.js';
import { agentsUnder, unpricedProblem } from '../deployment.js';
import { findAgent, invalidField, type Scope } from './scope.js';
import { type Override, tightenPolicy } from './tighten-policy.js';

export type ParsedStart = z.output<typeof startRequestSchema>;

/** Holds a start request against the design. */
export async function checkStart(
  scope: Scope,
  request: ParsedStart,
): Promise<{ agent: AgentSpec; input: Json; policy: Policy }> {
  const agent = findAgent(scope, request.agent);
  const input = await checkInput(agent, request.input);
  if (!input.ok) throw invalidField('input', input.issues);

  const override = request.policy ?? {};
  const { policy, loosened } = tightenPolicy(agent.policy, override);
  const unpriced = override.budget?.usd === undefined ? undefined : unpricedProblem(agent, scope.models);
  const issues = [
    ...loosened,
    ...unknownTags(scope, agent, override),
    ...(unpriced ? [{ path: 'policy.budget.usd', message: unpriced }] : []),
  ];
  if (issues.length > 0) throw invalidRequest(issues);
  return { agent, input: input.json, policy };
}

/** A misspelt tag in `denyTags` would silently withhold nothing. */
function unknownTags({ design }: Scope, agent: AgentSpec, override: Override): Issue[] {
  if (!override.allowTags && !override.denyTags) return [];
  const sought = agentsUnder(agent).flatMap(({ discovers = [] }) => discovers);
  // Publishers tag their own tools, so any tag may turn up.
  if (sought.some((name) => design.toolsets.get(name)?.discovery?.kind === 'registry')) return [];
  const rules = [...design.toolsets.values()].flatMap(({ discovery }) =>
    discovery ? [discovery.all, ...Object.values(discovery.tools)] : [],
  );
  const tagged = [...design.tools.values(), ...design.agents.values(), ...rules];
  return (['allowTags', 'denyTags'] as const).flatMap((key) =>
    (override[key] ?? [])
      .filter((tag) => !tagged.some(({ tags }) => tags?.includes(tag)))
      .map((tag) => ({ path: `policy.${key}`, message: `No tool or agent has the tag ${JSON.stringify(tag)}` })),
  );
}
