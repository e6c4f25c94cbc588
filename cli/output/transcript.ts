import { isBlobRef } from '../../contracts/blobs.js';
import type { LoggedEvent } from '../../contracts/events.js';
import { contentSchema } from '../../contracts/messages.js';
import { preview } from './format.js';

/** How an event reads in a conversation, if it is part of one. */
export function transcriptLine(event: LoggedEvent): string | undefined {
  switch (event.type) {
    case 'run_start':
      return said('user', event.data.input);
    case 'user_message':
      return said('user', event.data.content);
    case 'assistant_turn': {
      const { text, toolCalls } = event.data;
      const calls = toolCalls.map(({ tool }) => `  calls ${preview(tool)}`);
      return [text === '' ? `${event.agent}:` : said(event.agent, text), ...calls].join('\n');
    }
    case 'tool_end': {
      const { tool, result, error } = event.data;
      return `  ${preview(tool)} ${error ? `failed: ${preview(error.message)}` : `gave ${preview(result)}`}`;
    }
    default:
      return undefined;
  }
}

// Later lines are indented, so that none can pose as another speaker's.
function said(speaker: string, value: unknown): string {
  return `${speaker}: ${textOf(value).replaceAll('\n', '\n    ')}`;
}

function textOf(value: unknown): string {
  if (isBlobRef(value)) return `${value.preview}… (${value.size} bytes in ${value.$blob})`;
  const { data: content } = contentSchema.safeParse(value);
  if (content === undefined) return JSON.stringify(value);
  if (typeof content === 'string') return content;
  return content.map((part) => (part.type === 'text' ? part.text : `[${part.mediaType}]`)).join('\n');
}
