import { randomUUID } from 'node:crypto';
import {
  type CallToolResult,
  ProtocolError,
  ProtocolErrorCode,
  Server,
  type ServerContext,
  type Tool,
} from '@modelcontextprotocol/server';
import { z } from 'zod';
import { messageOf, ToolError } from '../../contracts/errors.js';
import { describeIssues } from '../../contracts/issues.js';
import type { Json } from '../../contracts/json.js';
import type { Logger } from '../../contracts/logger.js';
import { describesObjects } from '../../dsl/schema/json-schema.js';
import type { ProviderContext } from './options.js';
import type { ServedTool, ServedToolset } from './read-toolset.js';

const metaSchema = z.object({
  'runtree/idempotencyKey': z.string().catch(() => randomUUID()),
  'runtree/runId': z.string().nullable().catch(null),
  'runtree/tenant': z.string().nullable().catch(null),
  'runtree/attempt': z.int().catch(1),
});

/** The low-level server, as the high-level one turns every throw into `isError`, which a caller would not retry. */
export function createMcpServer({ manifest, tools }: ServedToolset, logger: Logger): Server {
  const server = new Server({ name: manifest.name, version: manifest.version }, { capabilities: { tools: {} } });
  server.setRequestHandler('tools/list', () => ({ tools: [...tools.values()].map(listingOf) }));
  server.setRequestHandler('tools/call', ({ params }, request) => {
    const tool = tools.get(params.name);
    if (!tool) throw new ProtocolError(ProtocolErrorCode.InvalidParams, `There is no tool ${params.name}.`);
    return call(tool, (params.arguments ?? {}) as Json, contextOf(request, logger.child({ tool: tool.spec.id })));
  });
  return server;
}

function listingOf({ published: { name, description, args } }: ServedTool): Tool {
  return { name, description, inputSchema: { ...args, type: 'object' } };
}

function failed(code: string, text: string): CallToolResult {
  return { isError: true, content: [{ type: 'text', text }], _meta: { 'runtree/errorCode': code } };
}

async function call(tool: ServedTool, given: Json, context: ProviderContext): Promise<CallToolResult> {
  const { spec, published, handler } = tool;
  // The caller has checked the JSON Schema, which has no refinements.
  const args = await spec.args.decode(given);
  if (!args.ok) return failed('invalid_arguments', `The arguments are not valid. ${describeIssues(args.issues)}`);

  let value: unknown;
  try {
    value = await handler(args.value, context);
  } catch (err) {
    if (err instanceof ToolError) return failed(String(err.code), err.message);
    if (!context.signal.aborted) context.log.warn({ err }, 'A handler threw');
    throw new ProtocolError(ProtocolErrorCode.InternalError, messageOf(err));
  }

  const result = await spec.returns.encode(value);
  if (!result.ok)
    return failed('invalid_result', `${spec.id} ran, but its result is not valid. ${describeIssues(result.issues)}`);
  const structuredContent = describesObjects(published.returns ?? {}) ? result.json : { result: result.json };
  return { structuredContent, content: [{ type: 'text', text: JSON.stringify(structuredContent) }] };
}

function contextOf({ mcpReq }: ServerContext, logger: Logger): ProviderContext {
  const meta = metaSchema.parse(mcpReq._meta ?? {});
  const log = logger.child({ runId: meta['runtree/runId'] });
  const progressToken = mcpReq._meta?.progressToken;
  let count = 0;
  const send = async (data: unknown): Promise<void> => {
    if (progressToken === undefined || mcpReq.signal.aborted) return;
    const message = typeof data === 'string' ? data : JSON.stringify(data);
    await mcpReq.notify({ method: 'notifications/progress', params: { progressToken, progress: ++count, message } });
  };
  return {
    idempotencyKey: meta['runtree/idempotencyKey'],
    runId: meta['runtree/runId'],
    tenant: meta['runtree/tenant'],
    attempt: meta['runtree/attempt'],
    signal: mcpReq.signal,
    log,
    progress: (data) => void send(data).catch((error) => log.warn(`Progress was not sent: ${messageOf(error)}`)),
  };
}
