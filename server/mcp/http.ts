import { randomUUID } from 'node:crypto';
import { createMcpHandler } from '@modelcontextprotocol/server';
import type { FastifyReply } from 'fastify';
import { z } from 'zod';
import { isJsonObject } from '../../contracts/json.js';
import type { ServerContext } from '../context.js';
import { callerOf, streamSignal } from '../guard.js';
import type { Backend } from './backend.js';
import { createMcpServer } from './server.js';
import { sendWebResponse, webRequestOf } from './web-bridge.js';

const SESSION_HEADER = 'mcp-session-id';

const cancelSchema = z.object({
  method: z.literal('notifications/cancelled'),
  params: z.object({ requestId: z.union([z.string(), z.number()]) }),
});

/**
 * Answers one POST with an MCP server of its own. Clients of the 2025 revisions get a session id all the same: it is
 * what tells their request 1 from another client's, when a cancel for it comes.
 */
export async function serveHttp(context: ServerContext, reply: FastifyReply): Promise<void> {
  const { service, timeouts } = context;
  const { logger, mcp } = service;
  const { api, body, headers } = reply.request;
  const { tenant } = callerOf(reply.request);
  const session = headers[SESSION_HEADER]?.toString();
  const messages = [body].flat();

  for (const message of messages) {
    const id = cancelSchema.safeParse(message).data?.params.requestId;
    const runId = session && id !== undefined && (await mcp.requests.find({ tenant, session, id }));
    if (runId) await api.runs.cancel(runId);
  }

  const backend: Backend = {
    api,
    catalog: mcp.catalog,
    stop: streamSignal(context, reply),
    onStart: session ? (id, runId) => mcp.requests.remember({ tenant, session, id }, runId) : undefined,
  };
  const handler = createMcpHandler(() => createMcpServer({ logger, use: (serve) => serve(backend) }, mcp.catalog), {
    keepAliveMs: timeouts.heartbeat,
    // The list of tools changes only with a restart.
    maxSubscriptions: 0,
    onerror: (err) => logger.debug({ err }, 'An MCP request was refused'),
  });
  const response = await handler.fetch(webRequestOf(reply), { parsedBody: body });
  if (response.ok && messages.some((message) => isJsonObject(message) && message.method === 'initialize'))
    response.headers.set(SESSION_HEADER, randomUUID());
  await sendWebResponse(reply, response, timeouts.stall);
}
