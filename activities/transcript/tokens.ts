import type { ContentPart } from '../../contracts/messages.js';
import type { Message } from '../../models/model-port.js';

// Tokenisers differ and are large, so sizes are estimated. Each reply's real count corrects the next estimate.
export const BYTES_PER_TOKEN = 4;
const TOKENS_PER_MESSAGE = 4;
const TOKENS_PER_IMAGE = 1_600;
const BASE64_PER_FILE_TOKEN = 50;

export function textTokens(text: string): number {
  return Math.ceil(Buffer.byteLength(text) / BYTES_PER_TOKEN);
}

export function messageTokens(message: Message): number {
  return TOKENS_PER_MESSAGE + piecesOf(message).reduce((sum, tokens) => sum + tokens, 0);
}

function piecesOf(message: Message): number[] {
  switch (message.role) {
    case 'user':
      return typeof message.content === 'string' ? [textTokens(message.content)] : message.content.map(partTokens);
    case 'assistant':
      return message.parts.map((part) =>
        textTokens(part.type === 'tool-call' ? part.name + JSON.stringify(part.args) : part.text),
      );
    case 'tool':
      return message.results.map(({ value }) => TOKENS_PER_MESSAGE + textTokens(JSON.stringify(value)));
  }
}

function partTokens(part: ContentPart): number {
  if (part.type === 'text') return textTokens(part.text);
  if (part.mediaType.startsWith('image/')) return TOKENS_PER_IMAGE;
  const perToken = part.mediaType.startsWith('text/') ? (BYTES_PER_TOKEN * 4) / 3 : BASE64_PER_FILE_TOKEN;
  return Math.ceil(part.data.length / perToken);
}

/** Adds what the last estimate was short by. Once the window has shrunk, only a share of that is still in the prompt. */
export function correctedTokens(estimate: number, last: { estimated: number; counted: number }): number {
  if (last.counted <= last.estimated) return estimate;
  return estimate + Math.ceil((last.counted - last.estimated) * Math.min(1, estimate / last.estimated));
}
