import type { ErrorInfo } from '../../contracts/errors.js';
import { policySchema } from '../../contracts/policy.js';
import type { AgentSpec, ToolSpec } from '../design.js';
import { withoutFields } from '../schema/edit-schema.js';
import type { FlowNode } from './graph.js';

const NODE: Omit<FlowNode, 'use'> = {
  name: 'call',
  input: null,
  map: null,
  next: [],
  route: null,
  maxHops: null,
  exhausted: null,
  onError: 'fail',
};

/**
 * One call of a tool as a run of its own, so that it is durable and waits for its approval. The flow has the tool's
 * id, which no agent can have. Its input and output pass unchecked, as the call checks both.
 */
export function toolAsFlow(tool: ToolSpec): AgentSpec {
  const unchecked = (shape: ToolSpec['args'], without: readonly string[]): ToolSpec['args'] => ({
    ...shape,
    schema: withoutFields(shape.schema, without),
    decode: async (json) => ({ ok: true, value: json, json }),
  });
  const input = unchecked(tool.args, Object.keys(tool.inject));
  const { id, description, tags } = tool;
  return {
    kind: 'agent',
    id,
    description,
    tags,
    instructions: '',
    model: null,
    settings: {},
    input,
    output: unchecked(tool.returns, tool.uiOnly),
    call: { args: input, key: null },
    offers: [{ name: NODE.name, description, schema: input.schema, target: tool }],
    policy: policySchema.parse({}),
    local: false,
    askUser: null,
    guards: { input: [], output: [], tool: [] },
    flow: { start: [NODE.name], nodes: [{ ...NODE, use: id }], result: null },
  };
}

export const isToolFlow = (agent: string): boolean => agent.includes('.');

/** The error of a run. That of such a flow is given as its call had it, since the caller knows of no node. */
export function toolErrorOf(agent: string, error: ErrorInfo): ErrorInfo {
  const prefix = `The node ${NODE.name} failed: `;
  const wrapped = isToolFlow(agent) && error.message.startsWith(prefix);
  return wrapped ? { code: error.code, message: error.message.slice(prefix.length) } : error;
}
