import type { LanguageModelV3Message, LanguageModelV3Prompt } from '@ai-sdk/provider';
import type { ModelRequest } from './model-port.js';

export function toPrompt({ instructions, messages }: ModelRequest): LanguageModelV3Prompt {
  const names = new Map<string, string>();
  const prompt = messages.map((message): LanguageModelV3Message => {
    if (message.role === 'user') {
      const parts =
        typeof message.content === 'string' ? [{ type: 'text' as const, text: message.content }] : message.content;
      return { role: 'user', content: parts.map((part) => (part.type === 'text' ? part : { ...part, type: 'file' })) };
    }
    if (message.role === 'tool') {
      return {
        role: 'tool',
        content: message.results.map(({ callId, value, failed }) => ({
          type: 'tool-result',
          toolCallId: callId,
          toolName: names.get(callId) ?? '',
          output: failed
            ? { type: 'error-json', value }
            : typeof value === 'string'
              ? { type: 'text', value }
              : { type: 'json', value },
        })),
      };
    }
    return {
      role: 'assistant',
      content: message.parts.map((part) => {
        if (part.type !== 'tool-call') return { type: part.type, text: part.text, providerOptions: part.providerData };
        names.set(part.callId, part.name);
        return {
          type: 'tool-call',
          toolCallId: part.callId,
          toolName: part.name,
          input: part.args,
          providerOptions: part.providerData,
        };
      }),
    };
  });
  return instructions ? [{ role: 'system', content: instructions }, ...prompt] : prompt;
}
