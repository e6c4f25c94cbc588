import type { FastifyReply } from 'fastify';
import { z } from 'zod';
import type { AgentInfo, Api } from '../../../contracts/api.js';
import { RuntreeError } from '../../../contracts/errors.js';
import { invalidRequest } from '../../../contracts/issues.js';
import { nameSchema } from '../../../contracts/requests.js';
import { isEnded, type Run } from '../../../contracts/run.js';
import type { App, ServerContext } from '../../context.js';
import { noContent } from '../../routes/responses.js';
import { route } from '../../routes/schemas.js';
import { answerOpen } from '../asks.js';
import { agentParams, findAgent, latestRun, startFor } from '../conversation.js';
import { eventStream, sendStream } from '../send-stream.js';
import { updatesOf } from '../updates.js';
import { errorChunk, UiChunks } from './chunks.js';
import { answerIn, chatRequestSchema, partsOf, type UiPart } from './input.js';

const send = route('run', 'sendChat', "Take the AI SDK's chat messages, and stream the reply", {
  params: agentParams,
  body: chatRequestSchema,
  response: { 200: eventStream },
});

const resume = route('read', 'resumeChat', "Stream a chat's reply again from its start", {
  params: agentParams.extend({ id: nameSchema }),
  querystring: z.strictObject({ messageId: z.string().optional() }),
  response: { 200: eventStream, 204: noContent },
});

/** An assistant message is one run, and has its id. */
async function runOfMessage(api: Api, agent: AgentInfo, chatId: string, messageId: string): Promise<Run> {
  const run = await api.runs.get(messageId);
  if (run.sessionId === chatId && run.agent === agent.name && run.parentId === null) return run;
  throw new RuntreeError('not_found', `Run ${run.id} is not a message of ${agent.name} in this chat.`);
}

export function addAiSdkRoutes(app: App, context: ServerContext): void {
  async function stream(reply: FastifyReply, agent: AgentInfo, { id }: Run, held: UiPart[]): Promise<FastifyReply> {
    const { api } = reply.request;
    await sendStream(context, reply, {
      headers: { 'x-vercel-ai-ui-message-stream': 'v1' },
      messages: (signal) => new UiChunks(agent, held).of(id, updatesOf(api, id, { history: true, signal })),
      failure: errorChunk,
    });
    return reply;
  }

  app.post('/v1/agents/:agent/chat', send, async (request, reply) => {
    const { api, body, params } = request;
    const agent = await findAgent(api, params.agent);
    if (body.trigger === 'regenerate-message') {
      const message = 'A reply cannot be regenerated, since it is part of the transcript. Send a new message';
      throw invalidRequest([{ path: 'trigger', message }]);
    }
    const last = body.messages.findLast(({ role }) => role !== 'system');
    if (!last) throw invalidRequest([{ path: 'messages', message: "Expected a user's message" }]);
    if (last.role === 'user') {
      const message = { id: last.id, sessionId: body.id, parts: partsOf(last.parts) };
      return stream(reply, agent, await startFor(api, agent, message, 'interrupt'), []);
    }
    const run = await runOfMessage(api, agent, body.id, last.id);
    await answerOpen(request, run.id, (open) => answerIn(last.parts, open));
    return stream(reply, agent, run, last.parts);
  });

  app.get(
    '/v1/agents/:agent/chat/:id/stream',
    { ...resume, exposeHeadRoute: false },
    async ({ api, params, query }, reply) => {
      const agent = await findAgent(api, params.agent);
      if (query.messageId) return stream(reply, agent, await runOfMessage(api, agent, params.id, query.messageId), []);
      const run = await latestRun(api, agent, params.id);
      return run && !isEnded(run.status) ? stream(reply, agent, run, []) : reply.code(204).send();
    },
  );
}
