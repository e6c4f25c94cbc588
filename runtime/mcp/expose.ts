import type { Issue } from '../../contracts/issues.js';
import type { AgentSpec, Design, ToolSpec } from '../../dsl/design.js';
import { toolAsFlow } from '../../dsl/flow/tool-as-flow.js';
import { invalidConfig } from '../load-config.js';
import type { McpConfig } from './config.js';

/** The tools that the server adds, for runs that outlive their call. */
export const RESULT_TOOL = 'runtree_result';
export const CANCEL_TOOL = 'runtree_cancel';

type Target = AgentSpec | ToolSpec;

/** Where an agent and a toolset share a name, it means the agent: no tool is exposed by accident. */
function targetsOf({ agents, toolsets, tools }: Design, name: string): readonly Target[] | undefined {
  const one = tools.get(name) ?? agents.get(name);
  return one ? [one] : toolsets.get(name)?.tools;
}

function unknownName({ agents, toolsets }: Design, name: string): string {
  const owner = toolsets.get(name.replace(/\..*/s, ''));
  const list = (names: Iterable<string>): string => [...names].join(', ') || 'none';
  const known = owner
    ? `The toolset has: ${list(owner.tools.map(({ id }) => id))}`
    : `Agents and flows: ${list(agents.keys())}. Toolsets: ${list(toolsets.keys())}`;
  return `The design has nothing named ${JSON.stringify(name)}. ${known}`;
}

/** Each tool would count as an agent of its own, and `search` would never find what `save` had saved. */
function needsCallingAgent(target: Target): boolean {
  const origin = target.kind === 'tool' ? target.origin : undefined;
  return origin?.kind === 'memory' && origin.serves === 'notes' && origin.scope === 'agent' && !origin.agent;
}

/** What `mcp.expose` names, each once and in its order. Throws with every name that does not fit. */
export function exposedTargets(design: Design, { expose = [] }: McpConfig = {}): Target[] {
  const issues: Issue[] = [];
  const targets = expose.flatMap((name, index) => {
    const report = (message: string): unknown => issues.push({ path: `mcp.expose[${index}]`, message });
    const found = targetsOf(design, name);
    if (!found) report(unknownName(design, name));
    else if (found.length === 0) report(`The design holds no tools of ${name}. Expose an agent that uses it instead`);
    else if (name === RESULT_TOOL || name === CANCEL_TOOL) report(`The server has its own ${name}. Rename yours`);
    else if (found.some(needsCallingAgent))
      report(`${name} keeps the calling agent's notes. Say whose, with \`agent\``);
    return found ?? [];
  });
  if (issues.length > 0) throw invalidConfig(issues);
  return [...new Set(targets)];
}

/** Adds a flow for each exposed tool, so that a call of it is a run like any other. */
export function withExposedTools(design: Design, config: McpConfig | undefined): Design {
  const flows = exposedTargets(design, config).flatMap((target) => (target.kind === 'tool' ? toolAsFlow(target) : []));
  if (flows.length === 0) return design;
  return { ...design, agents: new Map([...design.agents, ...flows.map((flow) => [flow.id, flow] as const)]) };
}

/** The agents and flows that the user wrote. */
export function declaredAgents({ agents, tools }: Design): AgentSpec[] {
  return [...agents.values()].filter(({ id }) => !tools.has(id));
}
