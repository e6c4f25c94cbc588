import { z } from 'zod';
import type { Answer, Await } from '../../../contracts/api.js';
import { parseRequest } from '../../../contracts/issues.js';
import { jsonSchema } from '../../../contracts/json.js';
import { nameSchema } from '../../../contracts/requests.js';
import { refuseFailure, toAnswer } from '../asks.js';
import { filePartAt, type MessagePart } from '../conversation.js';

/** The fields that are read, of all the types of part. */
const partSchema = z.looseObject({
  type: z.string(),
  state: z.string().optional(),
  toolCallId: z.string().optional(),
  output: jsonSchema.optional(),
  providerExecuted: z.boolean().optional(),
  providerMetadata: z.looseObject({ runtree: z.looseObject({ void: z.boolean() }).optional() }).optional(),
  approval: z.object({ id: z.string(), approved: z.boolean().optional(), reason: z.string().optional() }).optional(),
});

const messageSchema = z.object({
  id: z.string(),
  role: z.enum(['system', 'user', 'assistant']),
  parts: z.array(partSchema),
});

export const chatRequestSchema = z.object({
  id: nameSchema,
  messages: z.array(messageSchema),
  trigger: z.enum(['submit-message', 'regenerate-message']).optional(),
});

export type UiPart = z.infer<typeof partSchema>;

const textSchema = z.object({ text: z.string() });
const fileSchema = z.object({ url: z.string(), mediaType: z.string(), filename: z.string().optional() });
const dataSchema = z.object({ data: jsonSchema });

export function partsOf(parts: UiPart[]): MessagePart[] {
  return parts.flatMap((part): MessagePart | [] => {
    if (part.type === 'text') {
      const { text } = parseRequest(textSchema, part);
      return text ? { type: 'text', text } : [];
    }
    if (part.type.startsWith('data-')) return { type: 'data', ...parseRequest(dataSchema, part) };
    if (part.type !== 'file') return [];
    const { url, mediaType, filename } = parseRequest(fileSchema, part);
    return filePartAt(url, mediaType, filename);
  });
}

export function answerIn(parts: UiPart[], open: Await): Answer | undefined {
  const part = parts.find(({ toolCallId }) => toolCallId === open.callId);
  if (open.kind === 'approval') {
    const { id, ...decision } = part?.approval ?? {};
    return part?.state === 'approval-responded' && id === open.id ? toAnswer(open, decision) : undefined;
  }
  if (part?.state === 'output-error') throw refuseFailure(open);
  if (part?.state !== 'output-available') return undefined;
  return open.kind === 'question' ? toAnswer(open, part.output) : { result: part.output ?? null };
}
