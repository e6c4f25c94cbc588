import { z } from 'zod';
import { isJsonObject } from '../../contracts/json.js';
import { toolset } from '../builders.js';
import { checkAgent } from '../check-agent.js';
import type { ToolDefinition } from '../definitions.js';
import type { AgentSpec } from '../design.js';
import type { Place } from '../problems.js';
import { readOptions } from '../read-options.js';
import type { Use } from '../read-uses.js';
import { isDefinition, isSelection, isTool } from '../recognize.js';
import { checkGraph } from './check-graph.js';
import type { FlowDefinition, Wiring } from './definition.js';
import { type FlowNode, INPUT, ITEM } from './graph.js';

const targets = z.union(
  [z.string().transform((name) => [name]), z.array(z.string())],
  "Expected a node's name, or a list of them",
);

const wiring: z.ZodType<Wiring> = z.lazy(() =>
  z.union(
    [z.string(), z.array(z.string()).min(1), z.record(z.string(), wiring)],
    "Expected a path such as 'plan.queries', a list of paths, or an object of these",
  ),
);

const passedOn = z.unknown().optional();

const FLOW_OPTIONS = {
  description: passedOn,
  tags: passedOn,
  guards: passedOn,
  input: passedOn,
  output: passedOn,
  policy: z.looseObject({}).optional(),
  nodes: z.record(z.string(), z.unknown(), 'Expected an object of nodes by name'),
  start: targets.optional(),
  result: wiring.optional(),
};

const NODE_OPTIONS = {
  use: passedOn,
  input: wiring.optional(),
  map: z.string().optional(),
  next: targets.optional(),
  route: z
    .strictObject({ on: z.string(), to: z.record(z.string(), targets), otherwise: targets.optional() })
    .optional(),
  maxHops: z.int().min(1).optional(),
  exhausted: targets.optional(),
  onError: z.enum(['fail', 'skip']).optional(),
};

const NODE_NAME = /^[a-zA-Z][\w-]{0,63}$/;

/** Checks a flow as far as that needs no schemas. A flow is an agent whose turns follow a graph instead of a model. */
export function readFlow(definition: FlowDefinition, place: Place): { spec: Omit<AgentSpec, 'offers'>; uses: Use[] } {
  const { nodes: given = {}, start, result, policy, ...shared } = readOptions(FLOW_OPTIONS, definition.options, place);
  for (const key of ['maxTurns', 'maxFailedTurns', 'history'])
    if (policy?.[key] !== undefined) place.at('policy', key).report('A flow has no such limit. Loops have `maxHops`');

  const steps: Record<string, ToolDefinition> = {};
  const own = toolset(definition.name, { description: `The steps of the flow ${definition.name}`, tools: steps });
  const uses: Use[] = [];
  const nodes = Object.entries(given).map(([name, options]): FlowNode => {
    const at = place.at('nodes', name);
    if (!NODE_NAME.test(name) || name === INPUT || name === ITEM)
      at.report(
        `A node's name is up to 64 letters, digits, _ or -, starts with a letter, and is not ${INPUT} or ${ITEM}`,
      );
    const { use, route, ...node } = readOptions(NODE_OPTIONS, options, at);
    if (route && node.next) at.at('route').report('`route` takes the place of `next`. Remove one of the two');
    if (isTool(use)) steps[name] = use;
    const used = isJsonObject(options) ? readUse(isTool(use) ? own.pick(name) : use, at.at('use')) : undefined;
    if (used) uses.push(used);
    return {
      name,
      use: [used?.definition.name, ...(used?.names ?? [])].join('.'),
      input: node.input ?? null,
      map: node.map ?? null,
      next: node.next ?? [],
      route: route ? { ...route, otherwise: route.otherwise ?? null } : null,
      maxHops: node.maxHops ?? null,
      exhausted: node.exhausted ?? null,
      onError: node.onError ?? 'fail',
    };
  });
  const graph = { start: start ?? nodes.slice(0, 1).map(({ name }) => name), nodes, result: result ?? null };
  checkGraph(graph, place);

  const unlimited = { maxTurns: Number.POSITIVE_INFINITY, maxFailedTurns: Number.POSITIVE_INFINITY };
  const options = { ...shared, instructions: '', policy: { ...policy, ...unlimited } };
  const agent = checkAgent({ name: definition.name, options }, () => '', place);
  return { spec: { ...agent, model: null, flow: graph }, uses };
}

function readUse(use: unknown, place: Place): Use | undefined {
  if (isDefinition(use) && use.kind !== 'toolset') return { definition: use, place };
  if (isSelection(use) && use.names.length === 1) return { definition: use.toolset, names: use.names, place };
  place.report("Expected an agent, a flow, one tool as toolset.pick('name'), or a tool() of the flow's own");
  return undefined;
}
