import type { ReplyPart } from '../contracts/messages.js';
import type { Message, ModelRequest } from './model-port.js';

const HOW_TO_CALL = `To use a tool, write this JSON object on a line of its own, then stop and wait for the result:
{"tool": "<name>", "arguments": {<arguments>}}
Write several such lines to use several tools at once. When you need no tool, answer without such an object.
The tools, each with the JSON Schema of its arguments:`;

/** The same request with no tools in it: they are described in the instructions, and past calls are text. */
export function withToolsAsText({ instructions, messages, tools }: ModelRequest): ModelRequest {
  const catalogue = tools.map(({ name, description, schema: { $schema, ...schema } }) =>
    JSON.stringify({ name, description, schema }),
  );
  const names = new Map<string, string>();
  const asText = (part: ReplyPart): ReplyPart => {
    if (part.type !== 'tool-call') return part;
    names.set(part.callId, part.name);
    return { type: 'text', text: `\n${JSON.stringify({ tool: part.name, arguments: part.args })}` };
  };
  return {
    instructions: tools.length > 0 ? `${instructions}\n\n${HOW_TO_CALL}\n${catalogue.join('\n')}`.trim() : instructions,
    tools: [],
    messages: messages.map((message): Message => {
      if (message.role === 'user') return message;
      if (message.role === 'assistant') return { ...message, parts: message.parts.map(asText) };
      const lines = message.results.map(({ callId, value }) =>
        JSON.stringify({ from: names.get(callId), result: value }),
      );
      return { role: 'user', content: `Tool results, in call order:\n${lines.join('\n')}` };
    }),
  };
}
