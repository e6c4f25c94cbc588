import { setTimeout as sleep } from 'node:timers/promises';
import { z } from 'runtree/dsl';
import type { ScriptedRequest } from 'runtree/testing';

const failure = z.object({ error: z.object({ code: z.string(), message: z.string() }) });

/** A call that the model made, and what came of it. */
export interface Exchange {
  args: unknown;
  result: unknown;
  error?: z.infer<typeof failure>['error'];
}

/** All that the stand-in knows of a run: like any model, it has only its prompt. */
export interface Conversation {
  input: unknown;
  callsOf(tool: string): Exchange[];
}

export function readConversation({ messages }: ScriptedRequest): Conversation {
  // In a session, earlier runs come first. A run's input is the last message that is a JSON object.
  const inputs = messages.map(({ role, content }) => (role === 'user' ? jsonIn(content) : undefined));
  const start = inputs.findLastIndex((input) => input !== undefined);
  const parts = messages.slice(start + 1).flatMap(({ role, content }) => (role === 'system' ? [] : [...content]));

  const args = new Map(parts.flatMap((part) => (part.type === 'tool-call' ? [[part.toolCallId, part.input]] : [])));
  return {
    input: inputs[start],
    callsOf: (tool) =>
      parts.flatMap((part) => {
        if (part.type !== 'tool-result' || part.toolName !== tool) return [];
        const result = 'value' in part.output ? part.output.value : undefined;
        return { args: args.get(part.toolCallId), result, error: failure.safeParse(result).data?.error };
      }),
  };
}

function jsonIn(content: { type: string; text?: string }[]): unknown {
  const text = content[0]?.text ?? '';
  try {
    return text.startsWith('{') ? JSON.parse(text) : undefined;
  } catch {
    return undefined;
  }
}

/** Text in small pieces, at a pace that can be watched. */
export async function* streamed(text: string): AsyncIterable<string> {
  for (const piece of text.match(/.{1,16}/gsu) ?? []) {
    yield piece;
    await sleep(15);
  }
}
