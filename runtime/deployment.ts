import type { Deployment, Functions } from '../activities/step-services.js';
import { designOf, loadDesign } from '../codegen/load-project.js';
import type { Issue } from '../contracts/issues.js';
import type { Logger } from '../contracts/logger.js';
import type { AgentSpec, Design } from '../dsl/design.js';
import { createModels } from '../models/create-models.js';
import type { Models } from '../models/model-port.js';
import type { TenantKeys } from '../models/tenant-models.js';
import type { Config } from './config.js';
import { invalidConfig } from './load-config.js';
import { withExposedTools } from './mcp/expose.js';
import type { Env, Settings } from './settings.js';
import { hasDollarBudget } from './tenants/limits.js';

/** Joins the design to the config's functions and models, or throws with all that does not fit. */
export async function deploy(
  config: Config,
  settings: Settings,
  options: { root: string; env: Env; logger: Logger; tenantKeys: TenantKeys },
): Promise<Deployment> {
  const declared = config.design ? designOf(config.design, options.root) : await loadDesign(options.root);
  const design = withExposedTools(declared, config.mcp);
  const models = await createModels(config, {
    ...options,
    redisUrl: settings.redisUrl,
    namespace: settings.redisPrefix,
  });
  const issues: Issue[] = [];
  const functions = bindFunctions(config, design, issues);
  for (const agent of design.agents.values()) {
    if (agent.model !== null && !models.has(agent.model))
      issues.push({ path: `models.${agent.model}`, message: `Missing, and the agent ${agent.id} uses it` });
    const unpriced =
      agent.policy.budget.usd === null && !hasDollarBudget(config.limits ?? {})
        ? undefined
        : unpricedProblem(agent, models);
    if (unpriced) issues.push({ path: 'models', message: unpriced });
  }
  for (const name of Object.keys(config.mcpHeaders ?? {})) {
    const server = design.toolsets.get(name)?.server;
    if (!server || 'command' in server)
      issues.push({ path: `mcpHeaders.${name}`, message: 'No `mcpToolset` with a URL has this name' });
  }
  if (issues.length === 0) return { design, functions, models };
  await models.close();
  throw invalidConfig(issues);
}

/** The agent and all that can run below it. */
export function agentsUnder(root: AgentSpec): AgentSpec[] {
  const reached = new Set([root]);
  for (const agent of reached) for (const { target } of agent.offers) if (target.kind === 'agent') reached.add(target);
  return [...reached];
}

/** Why a dollar budget on this agent could not be kept, if a model in its subtree has no price. */
export function unpricedProblem(root: AgentSpec, models: Models): string | undefined {
  const unpriced = new Set(
    agentsUnder(root).flatMap(({ model }) => (model !== null && models.has(model) ? models.unpriced(model) : [])),
  );
  if (unpriced.size === 0) return undefined;
  return `A dollar budget over ${root.id} needs the price of ${[...unpriced].join(', ')}. Set \`price\` on the model, or use a token budget`;
}

function bindFunctions(config: Config, design: Design, issues: Issue[]): Functions {
  /** Methods keep their object, so a toolset may be an instance of a class. */
  const bind = <Bound>(wanted: [id: string, path: string[]][]): Map<string, Bound> => {
    const bound = new Map<string, Bound>();
    for (const [id, path] of new Map(wanted)) {
      const owner = path.slice(0, -1).reduce<unknown>(member, config);
      const found = member(owner, path.at(-1) ?? '');
      if (typeof found === 'function') bound.set(id, found.bind(owner));
      else
        issues.push({
          path: path.join('.'),
          message:
            found === undefined
              ? 'Missing: the design needs this function'
              : `Expected a function, not ${typeof found}`,
        });
    }
    return bound;
  };
  const tools = [...design.tools.values()];
  const agents = [...design.agents.values()];
  return {
    handlers: bind(
      tools
        .filter((tool) => !tool.external && !tool.origin)
        .map(({ id, toolset, name }) => [id, ['tools', toolset, name]]),
    ),
    approvals: bind(
      tools
        .filter((tool) => tool.approval === 'conditional')
        .map(({ id, toolset, name }) => [id, ['approvals', toolset, name]]),
    ),
    instructions: bind(
      agents.filter((agent) => agent.instructions === null).map(({ id }) => [id, ['instructions', id]]),
    ),
    planners: bind(agents.flatMap(({ planner }) => planner ?? []).map((name) => [name, ['planners', name]])),
    guards: bind(agents.flatMap((agent) => Object.values(agent.guards).flat()).map((name) => [name, ['guards', name]])),
  };
}

/** A tool named `toString` must not find the one that every object has. */
function member(owner: unknown, key: string): unknown {
  if (typeof owner !== 'object' || owner === null) return undefined;
  const value = Reflect.get(owner, key);
  return value === Reflect.get(Object.prototype, key) ? undefined : value;
}
