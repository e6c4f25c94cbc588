import { z } from 'zod';
import type { Answer, Await } from '../../../contracts/api.js';
import { parseRequest } from '../../../contracts/issues.js';
import type { Json } from '../../../contracts/json.js';
import { nameSchema } from '../../../contracts/requests.js';
import { refuseFailure, toAnswer } from '../asks.js';
import { filePart, filePartAt, type MessagePart } from '../conversation.js';

/** Loose, since a snapshot hands the client's messages back to it. */
const messageSchema = z.looseObject({
  id: z.string(),
  role: z.string(),
  content: z.unknown().optional(),
  toolCalls: z.array(z.looseObject({ id: z.string() })).nullish(),
  toolCallId: z.string().nullish(),
  error: z.string().nullish(),
});

const resumeSchema = z.object({
  interruptId: z.string(),
  status: z.enum(['resolved', 'cancelled']),
  payload: z.unknown().optional(),
});

export const runInputSchema = z.object({
  threadId: nameSchema,
  runId: z.string(),
  messages: z.array(messageSchema),
  resume: z.array(resumeSchema).nullish(),
});

export type RunInput = z.infer<typeof runInputSchema>;
export type Message = z.infer<typeof messageSchema>;

const partSchema = z.discriminatedUnion('type', [
  z.object({ type: z.literal('text'), text: z.string() }),
  z.object({
    type: z.enum(['image', 'audio', 'video', 'document']),
    source: z.discriminatedUnion('type', [
      z.object({ type: z.literal('data'), value: z.string(), mimeType: z.string() }),
      z.object({ type: z.literal('url'), value: z.string(), mimeType: z.string().optional() }),
    ]),
  }),
]);

export function partsOf(message: Message): MessagePart[] {
  if (typeof message.content === 'string') return [{ type: 'text', text: message.content }];
  return parseRequest(z.object({ content: z.array(partSchema) }), message).content.map((part) => {
    if (part.type === 'text') return part;
    const { source } = part;
    return source.type === 'data' ? filePart(source.mimeType, source.value) : filePartAt(source.value, source.mimeType);
  });
}

/** A tool message holds text, which is JSON unless the result is itself text. */
function resultOf(message: Message): Json {
  const text = partsOf(message)
    .map((part) => (part.type === 'text' ? part.text : ''))
    .join('');
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

export function answerIn({ messages, resume }: RunInput, open: Await): Answer | undefined {
  const entry = resume?.find(({ interruptId }) => interruptId === open.id);
  if (entry?.status === 'resolved') return toAnswer(open, entry.payload);
  if (open.kind === 'approval') return entry && { approved: false };

  const message = messages.findLast(({ role, toolCallId }) => role === 'tool' && toolCallId === open.callId);
  if (!message || open.kind !== 'external') return undefined;
  if (message.error) throw refuseFailure(open);
  return { result: resultOf(message) };
}
