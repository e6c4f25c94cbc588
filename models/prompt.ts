import type {
  LanguageModelV3FilePart,
  LanguageModelV3Message,
  LanguageModelV3Prompt,
  LanguageModelV3TextPart,
  LanguageModelV3ToolResultOutput,
} from '@ai-sdk/provider';
import type { Content, ContentPart } from '../contracts/messages.js';
import type { ChainModel } from './chain-model.js';
import type { Message, ModelRequest, ToolResult } from './model-port.js';
import { isOwn, withoutOrigin } from './origin.js';
import { inTurnOrder } from './turn-order.js';
import { wellFormed } from './well-formed.js';
import { callIds, wireToolName } from './wire-names.js';

type UserPart = LanguageModelV3TextPart | LanguageModelV3FilePart;
type AssistantPart = Extract<LanguageModelV3Message, { role: 'assistant' }>['content'][number];

/** Providers refuse a message with nothing in it. */
const NOTHING: LanguageModelV3TextPart = { type: 'text', text: '(empty)' };

const TEXT_FILE = /^text\/|^application\/(.+\+)?(json|xml|yaml)$/;

/** The transcript as this model takes it. A message depends only on those before it, so the prefix stays the same. */
export function toPrompt({ instructions, messages }: ModelRequest, model: ChainModel): LanguageModelV3Prompt {
  const nextId = callIds(model);
  const calls = new Map<string, { toolCallId: string; toolName: string }>();

  function assistantContent(message: Extract<Message, { role: 'assistant' }>): AssistantPart[] {
    const own = isOwn(message, model);
    const content = message.parts.flatMap((part): AssistantPart[] => {
      const replayed = own && part.providerData ? { providerOptions: withoutOrigin(part.providerData) } : undefined;
      if (part.type === 'tool-call') {
        const toolCallId = nextId(part.callId, own ? part.providerCallId : undefined);
        const call = { toolCallId, toolName: wireToolName(part.name) };
        calls.set(part.callId, call);
        return [{ type: 'tool-call', ...call, input: wellFormed(part.args), ...replayed }];
      }
      // Mistral refuses the field in which the package would send reasoning back.
      if (part.type === 'reasoning' && (!own || model.name.startsWith('mistral:'))) return [];
      return replayed || part.text.trim() ? [{ type: part.type, text: part.text.toWellFormed(), ...replayed }] : [];
    });
    const speaks = content.some((part) => part.type === 'tool-call' || (part.type === 'text' && part.text.trim()));
    return speaks ? content : [...content, NOTHING];
  }

  const prompt = inTurnOrder(messages, model).map((message): LanguageModelV3Message => {
    if (message.role === 'user') return { role: 'user', content: userContent(message.content) };
    if (message.role === 'assistant') return { role: 'assistant', content: assistantContent(message) };
    const content = message.results.flatMap((result) => {
      const call = calls.get(result.callId);
      return call ? [{ type: 'tool-result' as const, ...call, output: outputOf(result) }] : [];
    });
    return { role: 'tool', content };
  });
  return instructions.trim() ? [{ role: 'system', content: instructions.toWellFormed() }, ...prompt] : prompt;
}

function userContent(content: Content): UserPart[] {
  const parts: ContentPart[] = typeof content === 'string' ? [{ type: 'text', text: content }] : content;
  const converted = parts.flatMap((part): UserPart[] => {
    if (part.type === 'text') return part.text.trim() ? [{ type: 'text', text: part.text.toWellFormed() }] : [];
    const filename = part.type === 'file' ? part.filename?.toWellFormed() : undefined;
    if (!TEXT_FILE.test(part.mediaType))
      return [{ type: 'file', mediaType: part.mediaType, data: part.data, filename }];
    // Few providers take a text file as a file, and all take text.
    const text = Buffer.from(part.data, 'base64').toString();
    return [{ type: 'text', text: `File ${JSON.stringify(filename ?? part.mediaType)}:\n${text}` }];
  });
  return converted.length > 0 ? converted : [NOTHING];
}

function outputOf({ value, failed }: ToolResult): LanguageModelV3ToolResultOutput {
  if (!failed && typeof value === 'string' && value.trim()) return { type: 'text', value: value.toWellFormed() };
  return { type: failed ? 'error-json' : 'json', value: wellFormed(value) };
}
