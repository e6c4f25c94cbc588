import {
  InvalidPromptError,
  type LanguageModelV3,
  type LanguageModelV3CallOptions,
  type LanguageModelV3Prompt,
} from '@ai-sdk/provider';
import { replyParts, type ScriptedReply } from './scripted-reply.js';
import { streamingModel } from './streaming-model.js';

export type { ScriptedReply };

/** What a scripted model was asked. */
export interface ScriptedRequest {
  instructions: string;
  /** The whole prompt in the AI SDK's form, with the instructions as its system message. */
  messages: LanguageModelV3Prompt;
  /** The names of the tools on offer. */
  tools: string[];
  /** The text of the first user message. */
  input: string;
  /** One more than the number of assistant messages in the prompt. */
  turn: number;
  /** The values of the newest tool results, in call order. */
  results: unknown[];
  maxOutputTokens: number | undefined;
  signal: AbortSignal;
}

/** Replies to give in order, or a function that answers each request. */
export type Script = readonly ScriptedReply[] | ((request: ScriptedRequest) => ScriptedReply | Promise<ScriptedReply>);

export interface ScriptedModel extends LanguageModelV3 {
  /** Every request so far, failed ones included. */
  readonly requests: ScriptedRequest[];
}

/** A language model that says what the script says. */
export function scriptedModel(script: Script, options: { provider?: string; modelId?: string } = {}): ScriptedModel {
  const { provider = 'scripted', modelId = 'model' } = options;
  const requests: ScriptedRequest[] = [];
  let asked = 0;
  const model = streamingModel({ provider, modelId }, async function* (call) {
    const request = describeRequest(call);
    requests.push(request);
    const number = ++asked;
    const reply = typeof script === 'function' ? await script(request) : script[number - 1];
    if (reply === undefined || reply === null) {
      const message = `the script has no reply for request ${number} (turn ${request.turn}). Add one`;
      throw new InvalidPromptError({ prompt: undefined, message });
    }
    const inputCharacters = JSON.stringify([call.prompt, call.tools ?? []]).length;
    yield* replyParts(typeof reply === 'string' ? { text: reply } : reply, { ...request, inputCharacters });
  });
  return { ...model, requests };
}

function describeRequest({ prompt, tools = [], ...call }: LanguageModelV3CallOptions): ScriptedRequest {
  const firstUser = prompt.find((message) => message.role === 'user')?.content ?? [];
  const newestResults = prompt.findLast((message) => message.role === 'tool')?.content ?? [];
  return {
    instructions: prompt.find((message) => message.role === 'system')?.content ?? '',
    messages: prompt,
    tools: tools.map(({ name }) => name),
    input: firstUser.flatMap((part) => (part.type === 'text' ? part.text : [])).join('\n'),
    turn: 1 + prompt.filter(({ role }) => role === 'assistant').length,
    results: newestResults.map((part) => ('output' in part && 'value' in part.output ? part.output.value : null)),
    maxOutputTokens: call.maxOutputTokens,
    signal: call.abortSignal ?? new AbortController().signal,
  };
}
