import { createHash } from 'node:crypto';
import {
  InvalidPromptError,
  type LanguageModelV3,
  type LanguageModelV3CallOptions,
  type LanguageModelV3StreamPart,
} from '@ai-sdk/provider';
import { RuntreeError } from '../contracts/errors.js';
import { canonicalJson } from '../contracts/json.js';
import { shorten } from '../contracts/text.js';
import { asV3 } from '../models/adapt-v4.js';
import { checkFinish } from '../models/check-finish.js';
import type { LanguageModel } from '../models/model-config.js';
import { readRecording, saveExchange } from './recording-file.js';
import { streamingModel } from './streaming-model.js';

/** Parts that say nothing of the reply, and would differ in every recording. */
const UNSAVED = new Set(['stream-start', 'response-metadata', 'raw', 'ping']);

/**
 * Replays the replies saved in `file`. A request that is not there goes to `model`, and its reply is saved; without
 * a model it fails. Requests are matched by content, so parallel runs may come in any order.
 */
export function recordingModel(file: string, model?: LanguageModel): LanguageModelV3 {
  const recording = readRecording(file);
  const real = model && asV3(model);
  const source = real ?? recording;
  if (!source) {
    throw new RuntreeError('invalid_config', `There is no recording at ${file}. Pass a real model once, to make it.`);
  }
  const { provider, modelId } = source;
  const saved = new Map(recording?.exchanges.map(({ key, reply }) => [key, reply]));

  return streamingModel({ provider, modelId }, async function* (call) {
    const key = keyOf(modelId, call);
    const replay = saved.get(key);
    if (replay) return yield* replay;
    const lastMessage = shorten(JSON.stringify(call.prompt.at(-1)?.content ?? ''), 300);
    if (!real) {
      const remedy = 'The instructions, tools, settings or a result have changed: pass a real model to record it';
      const message = `${file} has no reply to the request that ends with ${lastMessage}. ${remedy}`;
      throw new InvalidPromptError({ prompt: undefined, message });
    }
    const reply: LanguageModelV3StreamPart[] = [];
    for await (const part of (await real.doStream(call)).stream) {
      if (!UNSAVED.has(part.type)) reply.push(part);
      yield part;
    }
    const unfinished = checkFinish(reply.find((part) => part.type === 'finish')?.finishReason, true);
    if (unfinished?.code === 'model_incomplete' || reply.some(({ type }) => type === 'error')) return;
    // Of two equal requests in flight, the first to end is the one that is replayed.
    if (saved.has(key)) return;
    saved.set(key, reply);
    saveExchange(file, { provider, modelId }, { key, lastMessage, reply });
  });
}

/** Leaves out what differs between two runs of one test: the ids of calls, and what a budget has left. */
function keyOf(modelId: string, { abortSignal, maxOutputTokens, prompt, ...rest }: LanguageModelV3CallOptions): string {
  const messages = prompt.map((message) =>
    message.role === 'system'
      ? message
      : { ...message, content: message.content.map((part) => ({ ...part, toolCallId: undefined })) },
  );
  const request = canonicalJson([modelId, messages, rest]);
  return createHash('sha256').update(request).digest('hex').slice(0, 32);
}
