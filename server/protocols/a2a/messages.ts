import type { FastifyRequest } from 'fastify';
import { z } from 'zod';
import type { AgentInfo, Answer } from '../../../contracts/api.js';
import type { AwaitKind } from '../../../contracts/events.js';
import { invalidRequest } from '../../../contracts/issues.js';
import { isJsonObject, jsonSchema } from '../../../contracts/json.js';
import { nameSchema } from '../../../contracts/requests.js';
import { isEnded } from '../../../contracts/run.js';
import { requireScope } from '../../guard.js';
import { toAnswer } from '../asks.js';
import { digest, filePart, filePartAt, type MessagePart, startFor } from '../conversation.js';
import { readLog } from '../updates.js';
import { RpcError } from './rpc.js';
import { contextOf, findTask, type Task } from './task.js';

const file = { mediaType: z.string().optional(), filename: z.string().optional() };

const partSchema = z.union(
  [
    z.object({ text: z.string() }),
    z.object({ raw: z.string(), ...file }),
    z.object({ url: z.string(), ...file }),
    z.object({ data: jsonSchema }),
  ],
  { error: 'Expected text, raw, url or data' },
);

/** In protobuf's JSON, an empty string means unset. */
export const messageSchema = z.object({
  messageId: z.string().min(1),
  role: z.literal(['ROLE_USER', 1]),
  contextId: z.literal('').or(nameSchema).optional(),
  taskId: z.string().optional(),
  parts: z.array(partSchema).min(1),
});

type Message = z.infer<typeof messageSchema>;

function partOf(part: z.infer<typeof partSchema>): MessagePart {
  if ('text' in part) return { type: 'text', text: part.text };
  if ('data' in part) return { type: 'data', data: part.data };
  if ('url' in part) return filePartAt(part.url, part.mediaType, part.filename);
  // Protobuf's JSON also allows the URL-safe alphabet, and no padding.
  const data = part.raw.replaceAll('-', '+').replaceAll('_', '/');
  const padded = data.padEnd(Math.ceil(data.length / 4) * 4, '=');
  return filePart(part.mediaType || 'application/octet-stream', padded, part.filename);
}

/** Starts a task, or answers the one that the message names. Gives the task as it is afterwards. */
export async function takeMessage(request: FastifyRequest, agent: AgentInfo, message: Message): Promise<Task> {
  const { api } = request;
  const { messageId: id, contextId, taskId } = message;
  if (!taskId) {
    requireScope(request, 'run');
    // A retry must come to the same context.
    const sessionId = contextId || `a2a-${digest(agent.name, id).slice(0, 32)}`;
    return {
      api,
      agent,
      run: await startFor(api, agent, { id, sessionId, parts: message.parts.map(partOf) }, 'queue'),
    };
  }

  requireScope(request, 'approve');
  const task = await findTask(api, agent, taskId);
  if (contextId && contextId !== contextOf(task.run)) {
    throw invalidRequest([{ path: 'message.contextId', message: `Task ${taskId} is of another context` }]);
  }
  const named = await namedAnswers(task, message);
  for (const [awaitId, answer] of named.length > 0 ? named : [await textAnswer(task, message)]) {
    await api.awaits.answer(awaitId, answer);
  }
  return findTask(api, agent, taskId);
}

/** Closed awaits count too, so that a retry is harmless and a late answer is told so. */
async function namedAnswers({ api, run }: Task, { parts }: Message): Promise<[string, Answer][]> {
  const kinds = new Map<string, AwaitKind>();
  for await (const { type, data } of readLog(api, run.id))
    if (type === 'await_start') kinds.set(data.awaitId, data.kind);

  return parts.flatMap((part, index): [string, Answer][] => {
    if (!('data' in part && isJsonObject(part.data) && 'awaitId' in part.data)) return [];
    const { awaitId, ...answer } = part.data;
    const kind = typeof awaitId === 'string' && kinds.get(awaitId);
    if (kind) return [[awaitId, toAnswer({ kind }, answer)]];
    throw invalidRequest([{ path: `message.parts[${index}].data.awaitId`, message: 'The task has no such await' }]);
  });
}

/** Text can answer a lone question. It never approves anything. */
async function textAnswer({ api, run }: Task, { parts }: Message): Promise<[string, Answer]> {
  const [only, ...others] = (await api.awaits.list({ runId: run.id })).awaits;
  if (!only) {
    const state = isEnded(run.status) ? 'has ended' : 'needs no input';
    throw new RpcError('UNSUPPORTED_OPERATION', `Task ${run.id} ${state}. Send the message without a taskId.`);
  }
  const texts = parts.flatMap((part) => ('text' in part ? part.text : []));
  if (only.kind === 'question' && others.length === 0 && texts.length > 0)
    return [only.id, { answer: texts.join('\n') }];
  const message = "Expected a data part with an awaitId of the task's status, and its approved, answer or result";
  throw invalidRequest([{ path: 'message.parts', message }]);
}
