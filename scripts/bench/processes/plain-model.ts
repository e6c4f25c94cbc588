import type { Message } from './plain-loop.js';
import { respond } from './script.js';
import type { Reply } from './task.js';

export async function callModel(messages: Message[]): Promise<Reply> {
  const texts = (role: Message['role']): string[] =>
    messages.filter((message) => message.role === role).map(({ text }) => text);
  return respond(messages, JSON.parse(texts('user').join()), texts('tool'));
}
