import type { FastifyReply, FastifyRequest } from 'fastify';
import { z } from 'zod';
import { RuntreeError } from '../../../contracts/errors.js';
import { shorten } from '../../../contracts/text.js';
import type { App, ServerContext } from '../../context.js';
import { explain, sendError } from '../../errors.js';
import { streamSignal } from '../../guard.js';
import { route } from '../../routes/schemas.js';
import { agentParams, findAgent } from '../conversation.js';
import { eventStream, sendStream } from '../send-stream.js';
import { A2A_VERSION, cardOf } from './card.js';
import { callMethod } from './methods.js';
import { RpcError, rpcFailure, rpcRequestSchema, rpcResult } from './rpc.js';
import { taskStream } from './task.js';

const card = route('read', 'getAgentCard', "Get an agent's A2A card", {
  params: agentParams,
  response: { 200: z.unknown() },
});

/** The methods that change something ask for their own scopes. */
const rpc = route('read', 'callA2a', 'Call an agent over the JSON-RPC binding of A2A', {
  params: agentParams,
  body: rpcRequestSchema,
  response: { 200: { content: { 'application/json': { schema: z.unknown() }, ...eventStream.content } } },
});

/** A2A leaves keys, limits and outages to HTTP, where proxies and retrying clients see them. */
const HTTP_STATUSES = [401, 403, 404, 413, 429, 503];

/** The card goes only to the caller, so headers that it has forged mislead nobody else. */
function originOf({ headers, protocol, host }: FastifyRequest): string {
  const first = (name: string): string | undefined => headers[name]?.toString().split(',')[0]?.trim();
  return `${first('x-forwarded-proto') === 'https' ? 'https' : protocol}://${first('x-forwarded-host') || host}`;
}

function checkVersion({ headers }: FastifyRequest): void {
  const version = String(headers['a2a-version'] || A2A_VERSION);
  if (version === A2A_VERSION || version.startsWith(`${A2A_VERSION}.`)) return;
  throw new RpcError('VERSION_NOT_SUPPORTED', `A2A ${shorten(version, 50)} is not spoken here. Use ${A2A_VERSION}.`);
}

export function addA2aRoutes(app: App, context: ServerContext): void {
  const { logger } = context.service;

  function errorHandler(thrown: unknown, { body }: FastifyRequest, reply: FastifyReply): void {
    const call = rpcRequestSchema.safeParse(body).data;
    if (thrown instanceof RpcError) return void reply.send(rpcFailure(call?.id ?? null, thrown));
    if (!call && thrown instanceof RuntreeError && thrown.code === 'invalid_request') {
      const reason = body === undefined ? 'PARSE_ERROR' : 'INVALID_REQUEST';
      return void reply.send(rpcFailure(null, new RpcError(reason, thrown.message)));
    }
    if (!call) return void sendError(reply, thrown, logger);
    const { status, error } = explain(thrown, logger);
    if (HTTP_STATUSES.includes(status)) sendError(reply, thrown, logger);
    else reply.code(200).send(rpcFailure(call.id, error));
  }

  app.get('/v1/agents/:agent/.well-known/agent-card.json', card, async (request, reply) => {
    const agent = await findAgent(request.api, request.params.agent);
    reply.header('cache-control', 'no-store');
    const url = `${originOf(request)}/v1/agents/${encodeURIComponent(agent.name)}/a2a`;
    return cardOf(agent, url, context.auth === 'keys');
  });

  app.post('/v1/agents/:agent/a2a', { ...rpc, errorHandler }, async (request, reply) => {
    const { api, body, params } = request;
    checkVersion(request);
    const answer = await callMethod(request, await findAgent(api, params.agent), body, streamSignal(context, reply));
    if ('result' in answer) return rpcResult(body.id, answer.result);
    await sendStream(context, reply, {
      async *messages(signal) {
        for await (const result of taskStream(answer.stream, signal)) yield rpcResult(body.id, result);
      },
      failure: (error) => rpcFailure(body.id, error),
    });
    return reply;
  });
}
