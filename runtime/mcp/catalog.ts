import { z } from 'zod';
import { parseDuration } from '../../contracts/duration.js';
import { isJsonObject, type Json, type JsonObject, jsonSchema } from '../../contracts/json.js';
import type { AgentSpec, Design, ToolSpec } from '../../dsl/design.js';
import { toolAsFlow } from '../../dsl/flow/tool-as-flow.js';
import { modelNames } from '../../dsl/names.js';
import { describesObjects, tableOf } from '../../dsl/schema/json-schema.js';
import type { McpConfig } from './config.js';
import { exposedTargets } from './expose.js';

const schema = z.record(z.string(), jsonSchema);

const exposedToolSchema = z.object({
  /** The name that a model would see, which every MCP client can pass on to its own. */
  name: z.string(),
  description: z.string(),
  /** What a call starts: an agent or flow, or a tool by its id. */
  agent: z.string(),
  /** The argument that holds the run's input; null where the arguments are the input. */
  inputKey: z.enum(['message', 'input']).nullable(),
  inputSchema: schema,
  /** Null for text, and for a tool that may return anything. */
  outputSchema: schema.nullable(),
});

export const catalogSchema = z.object({ tools: z.array(exposedToolSchema), maxWaitMs: z.number().nullable() });

export type ExposedTool = z.infer<typeof exposedToolSchema>;

/** All that an MCP server must know of a project. It is JSON, as `runtree mcp` may have to ask another process. */
export type Catalog = z.infer<typeof catalogSchema>;

// An argument, since the model behind a client can set nothing else.
const SESSION_ID = {
  type: 'string',
  description: 'A name of your choice. Calls with the same one continue one conversation; without it, none is kept.',
};

export function catalogOf(design: Design, config: McpConfig = {}): Catalog {
  return {
    tools: [...modelNames(exposedTargets(design, config))].map(([target, name]) => exposedTool(target, name)),
    maxWaitMs: parseDuration(config.maxWait ?? '') ?? null,
  };
}

function exposedTool(target: AgentSpec | ToolSpec, name: string): ExposedTool {
  const { id, call, output, flow } = target.kind === 'tool' ? toolAsFlow(target) : target;
  const args = call.args.schema;
  const converses = call.key === 'message' && !flow;
  const input = converses ? { ...args, properties: { ...tableOf(args.properties), sessionId: SESSION_ID } } : args;
  return {
    name,
    description: descriptionOf(target),
    agent: id,
    inputKey: call.key,
    inputSchema: input,
    outputSchema:
      output && Object.keys(output.schema).length > 0 ? withRootType(withPortableTuples(output.schema)) : null,
  };
}

function descriptionOf(target: AgentSpec | ToolSpec): string {
  if (target.kind === 'agent') return target.description || `Hands a task to the agent ${target.id}`;
  if (!target.approval) return target.description;
  return `${target.description}\n\nA call ${target.approval === true ? 'waits' : 'may wait'} for a person's approval.`;
}

/** MCP knows an object by the `type` at the root, which a union of objects lacks. */
function withRootType(root: JsonObject): JsonObject {
  return describesObjects(root) ? { ...root, type: 'object' } : root;
}

/**
 * SDK 1 checks results by draft 7, where a tuple's `items: false` refuses every item. `unevaluatedItems` says the same
 * in 2020-12, and draft 7 ignores it.
 */
function withPortableTuples(root: JsonObject): JsonObject {
  return JSON.parse(JSON.stringify(root), (_key, node: Json) => {
    if (!isJsonObject(node) || !Array.isArray(node.prefixItems) || node.items === undefined) return node;
    const { items, ...rest } = node;
    return { ...rest, unevaluatedItems: items };
  });
}
