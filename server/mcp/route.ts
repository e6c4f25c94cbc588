import type { FastifyReply, FastifyRequest } from 'fastify';
import { z } from 'zod';
import { RuntreeError } from '../../contracts/errors.js';
import { notForTokens } from '../../runtime/access/grant.js';
import { catalogSchema } from '../../runtime/mcp/catalog.js';
import type { App, ServerContext } from '../context.js';
import { sendError } from '../errors.js';
import { callerOf } from '../guard.js';
import { eventStream } from '../protocols/send-stream.js';
import { noContent } from '../routes/responses.js';
import { route } from '../routes/schemas.js';

const call = route('run', 'callMcp', 'Call the exposed agents and tools over the streamable HTTP transport of MCP', {
  documentedBody: z.looseObject({ jsonrpc: z.literal('2.0') }),
  response: {
    200: { content: { 'application/json': { schema: z.unknown() }, ...eventStream.content } },
    202: noContent,
    400: z.unknown(),
  },
});

const catalog = route('read', 'getMcpCatalog', 'List what is exposed over MCP, and the run that each tool starts', {
  response: { 200: catalogSchema },
});

/** Clients try these, and take 405 alone to mean that the server does without. */
const unneeded = [
  ['GET', 'openMcpStream', 'Refused: the server sends nothing outside a call'],
  ['DELETE', 'endMcpSession', 'Refused: the server keeps nothing of a session to end'],
] as const;

const rpcError = (code: number, message: string): object => ({ jsonrpc: '2.0', id: null, error: { code, message } });

async function refuseTokens(request: FastifyRequest): Promise<void> {
  if (callerOf(request).token) throw notForTokens('use MCP');
}

export function addMcpRoute(app: App, context: ServerContext): void {
  const { logger, mcp } = context.service;

  function errorHandler(thrown: unknown, _request: FastifyRequest, reply: FastifyReply): void {
    const unreadable = thrown instanceof RuntreeError && thrown.code === 'invalid_request';
    if (unreadable) reply.code(400).send(rpcError(-32700, thrown.message));
    else sendError(reply, thrown, logger);
  }

  app.post('/mcp', { ...call, onRequest: refuseTokens, errorHandler }, async (_request, reply) => {
    await (await import('./http.js')).serveHttp(context, reply);
    return reply;
  });
  for (const [method, operationId, summary] of unneeded) {
    app.route({
      ...route('run', operationId, summary, { response: { 405: z.unknown() } }),
      method,
      url: '/mcp',
      onRequest: refuseTokens,
      handler: (_request, reply) =>
        reply.code(405).header('allow', 'POST').send(rpcError(-32000, 'This is an MCP endpoint, and takes only POST.')),
    });
  }
  app.get('/v1/mcp', { ...catalog, onRequest: refuseTokens }, async () => mcp.catalog);
}
