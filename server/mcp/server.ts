import { createRequire } from 'node:module';
import { ProtocolError, ProtocolErrorCode, Server, type Tool } from '@modelcontextprotocol/server';
import { shorten } from '../../contracts/text.js';
import type { Catalog, ExposedTool } from '../../runtime/mcp/catalog.js';
import { explain } from '../errors.js';
import type { McpHost } from './backend.js';
import { callTool } from './call-tool.js';
import { errorResult } from './results.js';
import { runTools } from './run-tools.js';

const { version }: { version: string } = createRequire(import.meta.url)('runtree/package.json');

const DIALECT = 'https://json-schema.org/draft/2020-12/schema';

export const NOTHING_EXPOSED =
  "No tools are exposed. Name agents or toolsets in runtree.config.ts, as in `mcp: { expose: ['support'] }`.";

/** An MCP server for one connection, or over HTTP for one request. It holds no state of its own. */
export function createMcpServer(host: McpHost, { tools: atStart }: Catalog): Server {
  const instructions = atStart.length === 0 ? NOTHING_EXPOSED : undefined;
  // The SDK's `McpServer` would check arguments by the JSON Schema, where a run checks them by the design's own.
  const server = new Server({ name: 'runtree', version }, { capabilities: { tools: {} }, instructions });

  const fail = (thrown: unknown): never => {
    if (thrown instanceof ProtocolError) throw thrown;
    throw new ProtocolError(ProtocolErrorCode.InternalError, explain(thrown, host.logger).error.message);
  };

  server.setRequestHandler('tools/list', () =>
    host.use(async ({ catalog }) => ({ tools: listOf(catalog) })).catch(fail),
  );

  server.setRequestHandler('tools/call', ({ params }, { mcpReq: request }) =>
    host
      .use(async (backend) => {
        const { catalog } = backend;
        const call = { ...backend, request, args: params.arguments ?? {}, logger: host.logger };
        const exposed = catalog.tools.find(({ name }) => name === params.name);
        const own = catalog.tools.length > 0 ? runTools.find(({ tool }) => tool.name === params.name) : undefined;
        const answer = exposed ? callTool(call, exposed) : own?.answer(call);
        if (!answer) throw unknownTool(catalog, params.name);
        // As a result, a refusal reaches the client's model, which can often mend its call.
        const result = await answer.catch((thrown) => errorResult(explain(thrown, host.logger).error));
        return server.projectCallToolResult(result, exposed?.outputSchema ?? undefined);
      })
      .catch(fail),
  );
  return server;
}

function listOf({ tools }: Catalog): Tool[] {
  return tools.length === 0 ? [] : [...tools.map(toolOf), ...runTools.map(({ tool }) => tool)];
}

function toolOf({ name, description, inputSchema, outputSchema }: ExposedTool): Tool {
  return {
    name,
    description,
    inputSchema: { $schema: DIALECT, ...inputSchema, type: 'object' },
    ...(outputSchema && { outputSchema }),
  };
}

function unknownTool(catalog: Catalog, name: string): ProtocolError {
  const names = listOf(catalog).map((tool) => tool.name);
  const known = names.length === 0 ? NOTHING_EXPOSED : `The tools are: ${names.join(', ')}.`;
  const message = `There is no tool ${JSON.stringify(shorten(name, 200))}. ${known}`;
  return new ProtocolError(ProtocolErrorCode.InvalidParams, message);
}
