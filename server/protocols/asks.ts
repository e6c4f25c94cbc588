import type { FastifyRequest } from 'fastify';
import { z } from 'zod';
import type { Answer, Await } from '../../contracts/api.js';
import { RuntreeError } from '../../contracts/errors.js';
import { parseRequest } from '../../contracts/issues.js';
import { isJsonObject } from '../../contracts/json.js';
import { answerSchemas } from '../../contracts/requests.js';
import { requireScope } from '../guard.js';
import type { Ask } from './updates.js';

/** An ask in words, for a client that knows nothing of the tool. */
export function promptOf({ kind, tool, args }: Ask): string {
  if (kind === 'question' && isJsonObject(args)) return String(args.question);
  return kind === 'approval' ? `Approve the call of ${tool}?` : `Give the result of ${tool}.`;
}

/** The JSON Schema of an ask's answer. */
export function answerSchemaOf({ kind, args }: Ask): object {
  const choices = kind === 'question' && isJsonObject(args) && Array.isArray(args.choices) ? args.choices : [];
  const schema = choices.length > 0 ? z.strictObject({ answer: z.enum(choices.map(String)) }) : answerSchemas[kind];
  return z.toJSONSchema(schema);
}

/** Checks an answer. A question also takes bare text. */
export function toAnswer({ kind }: Pick<Ask, 'kind'>, value: unknown): Answer {
  const bare = kind === 'question' && typeof value === 'string';
  return parseRequest<Answer>(answerSchemas[kind], bare ? { answer: value } : value);
}

/**
 * Answers those of a run's open awaits that the request has an answer to. Chat clients send old answers along with new
 * ones, so an await that is closed is passed over: the stream tells how its call ended.
 */
export async function answerOpen(
  request: FastifyRequest,
  runId: string,
  answerTo: (open: Await) => Answer | undefined,
): Promise<void> {
  const { awaits } = await request.api.awaits.list({ runId });
  for (const [id, answer] of awaits.map((open) => [open.id, answerTo(open)] as const)) {
    if (!answer) continue;
    requireScope(request, 'approve');
    await request.api.awaits.answer(id, answer).catch((error: unknown) => {
      if (!(error instanceof RuntreeError && error.code === 'await_closed')) throw error;
    });
  }
}

/** For a tool that failed on the client. An answer has no form for that. */
export function refuseFailure({ tool }: Await): RuntreeError {
  const remedy = 'Send a result that says what went wrong, or cancel the run.';
  return new RuntreeError('invalid_request', `The call of ${tool} cannot be answered with an error. ${remedy}`);
}
