import { createHash } from 'node:crypto';
import type { JsonObject } from '../contracts/json.js';
import type { AgentSpec, Design, ToolSpec } from './design.js';
import type { Discovery } from './sources/check-source.js';

export type ToolManifest = Omit<ToolSpec, 'kind' | 'id' | 'toolset' | 'name' | 'args' | 'returns'> & {
  args: JsonObject;
  returns: JsonObject;
};

export type AgentManifest = Omit<AgentSpec, 'kind' | 'id' | 'input' | 'output' | 'call' | 'offers' | 'discovers'> & {
  input: JsonObject | null;
  output: JsonObject | null;
  /** The ids of tools and the names of agents. `name.*` is a toolset whose tools each run finds. */
  uses: string[];
};

/** `gen/design.json`. Old ones stay in users' history and are read for good, so a format only ever gains fields. */
export interface Manifest {
  format: 1;
  hash: string;
  agents: Record<string, AgentManifest>;
  toolsets: Record<string, { description: string; tools: Record<string, ToolManifest>; discovery?: Discovery }>;
}

export function manifestOf(design: Pick<Design, 'agents' | 'toolsets'>): Manifest {
  const agents = Object.fromEntries([...design.agents].map(([name, agent]) => [name, agentManifest(agent)]));
  const toolsets = Object.fromEntries(
    [...design.toolsets].map(([name, { description, tools, discovery }]) => [
      name,
      {
        description,
        tools: Object.fromEntries(tools.map((tool) => [tool.name, toolManifest(tool)])),
        ...(discovery && { discovery }),
      },
    ]),
  );
  const hash = createHash('sha256').update(JSON.stringify({ agents, toolsets })).digest('hex').slice(0, 16);
  return { format: 1, hash, agents, toolsets };
}

export function usesOf({ offers, discovers = [] }: AgentSpec): string[] {
  return [...offers.map(({ target }) => target.id), ...discovers.map((name) => `${name}.*`)];
}

// Both name each field, so that a change to the specs cannot alter the stored format unnoticed.
function agentManifest(agent: AgentSpec): AgentManifest {
  return {
    description: agent.description,
    tags: agent.tags,
    instructions: agent.instructions,
    model: agent.model,
    settings: agent.settings,
    input: agent.input?.schema ?? null,
    output: agent.output?.view('stored') ?? null,
    uses: usesOf(agent),
    policy: agent.policy,
    local: agent.local,
    askUser: agent.askUser,
    guards: agent.guards,
    ...(agent.flow && { flow: agent.flow }),
    ...(agent.planner && { planner: agent.planner }),
    ...(agent.recall && { recall: agent.recall }),
    ...(agent.toolSearch && { toolSearch: agent.toolSearch }),
  };
}

export function toolManifest(tool: ToolSpec): ToolManifest {
  return {
    description: tool.description,
    tags: tool.tags,
    args: tool.args.schema,
    returns: tool.returns.view('stored'),
    timeout: tool.timeout,
    retry: tool.retry,
    atMostOnce: tool.atMostOnce,
    onError: tool.onError,
    approval: tool.approval,
    external: tool.external,
    awaitTimeout: tool.awaitTimeout,
    inject: tool.inject,
    uiOnly: tool.uiOnly,
    display: tool.display,
    endsRun: tool.endsRun,
    cache: tool.cache,
    local: tool.local,
    ...(tool.origin && { origin: tool.origin }),
  };
}
