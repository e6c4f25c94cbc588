import type {
  LanguageModelV4,
  LanguageModelV4GenerateResult,
  LanguageModelV4Prompt,
  LanguageModelV4StreamPart,
  LanguageModelV4Text,
  LanguageModelV4ToolCall,
} from '@ai-sdk/provider';
import { respond } from './script.js';
import { emitDeltas } from './stream/deltas.js';
import type { Task } from './task.js';

type Answer = LanguageModelV4GenerateResult & { content: (LanguageModelV4Text | LanguageModelV4ToolCall)[] };

/** The script as an AI SDK model, for runtree and `@temporalio/ai-sdk`. It keeps no record of requests. */
export const languageModel: LanguageModelV4 = {
  specificationVersion: 'v4',
  provider: 'bench',
  modelId: 'instant',
  supportedUrls: {},
  doGenerate: async ({ prompt }) => answer(prompt, taskIn(prompt)),
  async doStream({ prompt }) {
    const task = taskIn(prompt);
    const { content, finishReason, usage } = answer(prompt, task);
    const stream = new ReadableStream<LanguageModelV4StreamPart>({
      async start(parts): Promise<void> {
        const write = (delta: string): void => parts.enqueue({ type: 'text-delta', id: 'text', delta });
        for (const part of content) {
          if (part.type === 'tool-call') parts.enqueue(part);
          if (part.type !== 'text') continue;
          parts.enqueue({ type: 'text-start', id: 'text' });
          if (task.kind === 'stream') await emitDeltas(task.deltas, write);
          else write(part.text);
          parts.enqueue({ type: 'text-end', id: 'text' });
        }
        parts.enqueue({ type: 'finish', finishReason, usage });
        parts.close();
      },
    });
    return { stream };
  },
};

function taskIn(prompt: LanguageModelV4Prompt): Task {
  const part = prompt.find((message) => message.role === 'user')?.content[0];
  if (part?.type !== 'text') throw new Error('The prompt has lost its task.');
  return JSON.parse(part.text);
}

function answer(prompt: LanguageModelV4Prompt, task: Task): Answer {
  const results = prompt
    .flatMap((message) => (message.role === 'tool' ? message.content : []))
    .map((part) => (part.type === 'tool-result' && part.output.type === 'text' ? part.output.value : 'not text'));
  const { text, calls, inputTokens } = respond(prompt, task, results);
  const toolCalls = calls.map(
    ({ id, name, args }) =>
      ({ type: 'tool-call', toolCallId: id, toolName: name, input: JSON.stringify(args) }) as const,
  );
  return {
    content: calls.length > 0 ? toolCalls : [{ type: 'text', text }],
    finishReason: { unified: calls.length > 0 ? 'tool-calls' : 'stop', raw: undefined },
    usage: {
      inputTokens: { total: inputTokens, noCache: inputTokens, cacheRead: 0, cacheWrite: 0 },
      outputTokens: { total: 10, text: 10, reasoning: 0 },
    },
    warnings: [],
  };
}
