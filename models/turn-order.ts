import type { Content, ContentPart } from '../contracts/messages.js';
import type { ChainModel } from './chain-model.js';
import { isMistral } from './dialect.js';
import type { Message } from './model-port.js';

const MUST_ALTERNATE = /^perplexity:|gemma/i;

/** A user can speak at any point of a run, but some models refuse a message that comes out of turn. */
export function inTurnOrder(messages: readonly Message[], { name, dialect }: ChainModel): readonly Message[] {
  if (dialect !== 'other' || !(isMistral(name) || MUST_ALTERNATE.test(name))) return messages;
  const ordered: Message[] = [];
  for (const message of messages) {
    const last = ordered.at(-1);
    if (message.role === 'user' && last?.role === 'user') {
      ordered.splice(-1, 1, { role: 'user', content: joined(last.content, message.content) });
    } else if (message.role === 'user' && last?.role === 'tool') {
      ordered.push({ role: 'assistant', model: name, parts: [] }, message);
    } else ordered.push(message);
  }
  return ordered;
}

function joined(first: Content, second: Content): Content {
  if (typeof first === 'string' && typeof second === 'string') return `${first}\n\n${second}`;
  return [first, second].flatMap((content): ContentPart[] =>
    typeof content === 'string' ? [{ type: 'text', text: content }] : content,
  );
}
