import { setTimeout as sleep } from 'node:timers/promises';
import { APICallError, type LanguageModelV3FinishReason, type LanguageModelV3StreamPart } from '@ai-sdk/provider';

/** One answer of a scripted model. A string is short for `{ text }`. */
export type ScriptedReply =
  | string
  | {
      text?: string;
      /** Text in pieces, each sent as a delta. */
      chunks?: Iterable<string> | AsyncIterable<string>;
      reasoning?: string;
      /** Sent as JSON text, for an agent with typed output. */
      json?: unknown;
      /** `args` that are a string are sent as they are, so they can be broken JSON. */
      toolCalls?: readonly { name: string; args?: unknown; id?: string }[];
      /** Default: a token for every four characters, with the output cut off at `maxOutputTokens`. */
      usage?: { inputTokens: number; outputTokens: number };
      finishReason?: LanguageModelV3FinishReason['unified'];
      /** Thrown after any text. `status` is an HTTP status, and `retryAfter` is in seconds. */
      error?: Error | { status: number; message?: string; retryAfter?: number };
      /** A wait before the first part. */
      delayMs?: number;
    };

type FullReply = Exclude<ScriptedReply, string>;

interface Call {
  inputCharacters: number;
  turn: number;
  maxOutputTokens: number | undefined;
  signal: AbortSignal;
}

const tokensIn = (characters: number): number => Math.ceil(characters / 4);

export async function* replyParts(reply: FullReply, call: Call): AsyncGenerator<LanguageModelV3StreamPart> {
  if (reply.delayMs) await sleep(reply.delayMs, undefined, { signal: call.signal });
  let characters = 0;
  yield { type: 'stream-start', warnings: [] };
  if (reply.reasoning) {
    characters += reply.reasoning.length;
    yield { type: 'reasoning-start', id: 'reasoning' };
    yield { type: 'reasoning-delta', id: 'reasoning', delta: reply.reasoning };
    yield { type: 'reasoning-end', id: 'reasoning' };
  }
  const text = reply.json === undefined ? reply.text : JSON.stringify(reply.json);
  const chunks = reply.chunks ?? (text ? [text] : undefined);
  if (chunks) {
    yield { type: 'text-start', id: 'text' };
    for await (const delta of chunks) {
      characters += delta.length;
      yield { type: 'text-delta', id: 'text', delta };
    }
    yield { type: 'text-end', id: 'text' };
  }
  if (reply.error) throw reply.error instanceof Error ? reply.error : httpError(reply.error);
  for (const [index, { name, args = {}, id }] of (reply.toolCalls ?? []).entries()) {
    const input = typeof args === 'string' ? args : JSON.stringify(args);
    characters += input.length;
    yield { type: 'tool-call', toolCallId: id ?? `call_${call.turn}_${index + 1}`, toolName: name, input };
  }
  yield finish(reply, call, tokensIn(characters));
}

function finish(reply: FullReply, call: Call, written: number): LanguageModelV3StreamPart {
  const input = reply.usage?.inputTokens ?? tokensIn(call.inputCharacters);
  const output = reply.usage?.outputTokens ?? Math.min(written, call.maxOutputTokens ?? written);
  const natural = reply.toolCalls?.length ? 'tool-calls' : 'stop';
  const unified = reply.finishReason ?? (!reply.usage && output < written ? 'length' : natural);
  return {
    type: 'finish',
    finishReason: { unified, raw: unified === 'other' ? undefined : unified },
    usage: {
      inputTokens: { total: input, noCache: input, cacheRead: 0, cacheWrite: 0 },
      outputTokens: { total: output, text: output, reasoning: 0 },
    },
  };
}

function httpError({ status, message, retryAfter }: Exclude<FullReply['error'], Error | undefined>): APICallError {
  return new APICallError({
    message: message ?? `Scripted failure with status ${status}`,
    url: 'scripted:',
    requestBodyValues: undefined,
    statusCode: status,
    responseHeaders: retryAfter === undefined ? {} : { 'retry-after': String(retryAfter) },
  });
}
