import type {
  LanguageModelV3FinishReason,
  LanguageModelV3StreamPart,
  LanguageModelV3Usage,
  SharedV3ProviderMetadata,
} from '@ai-sdk/provider';
import type { ProviderData } from '../contracts/messages.js';
import type { DraftPart } from './model-port.js';
import { parseArguments } from './parse-arguments.js';

type Prose = Pick<DraftPart, 'providerData'> & { type: 'text' | 'reasoning'; text: string };

export type DeltaListener = (kind: Prose['type'], text: string) => void;

/** Gathers a stream's parts into a reply. */
export class ReplyDraft {
  /** How much the model has written, tool arguments included. */
  characters = 0;
  finish: { finishReason: LanguageModelV3FinishReason; usage: LanguageModelV3Usage } | undefined;
  readonly #parts: DraftPart[] = [];
  readonly #open = new Map<string, Prose>();
  readonly #streamedCalls = new Set<string>();
  readonly #onDelta: DeltaListener;

  constructor(onDelta: DeltaListener) {
    this.#onDelta = onDelta;
  }

  /** Empty parts stay only where a provider attached something to them, such as redacted reasoning. */
  get parts(): DraftPart[] {
    return this.#parts.filter((part) => part.type === 'tool-call' || part.text !== '' || part.providerData);
  }

  add(part: LanguageModelV3StreamPart): void {
    switch (part.type) {
      case 'text-start':
      case 'text-delta':
      case 'text-end':
      case 'reasoning-start':
      case 'reasoning-delta':
      case 'reasoning-end':
        this.#addProse(part);
        break;
      case 'tool-input-delta':
        this.#streamedCalls.add(part.id);
        this.characters += part.delta.length;
        break;
      case 'tool-call': {
        if (part.providerExecuted) break;
        if (!this.#streamedCalls.has(part.toolCallId)) this.characters += part.input.length;
        const id = part.toolCallId ? { providerCallId: part.toolCallId } : {};
        const call: DraftPart = { type: 'tool-call', name: part.toolName, ...id, ...parseArguments(part.input) };
        attach(call, part.providerMetadata);
        this.#parts.push(call);
        break;
      }
      case 'finish':
        this.finish = part;
        break;
    }
  }

  #addProse(part: Extract<LanguageModelV3StreamPart, { type: `${Prose['type']}-${string}` }>): void {
    const type = part.type.startsWith('text') ? 'text' : 'reasoning';
    const key = `${type} ${part.id}`;
    // Providers use an id again once its block has ended.
    let prose = part.type.endsWith('-start') ? undefined : this.#open.get(key);
    if (!prose) {
      prose = { type, text: '' };
      this.#open.set(key, prose);
      this.#parts.push(prose);
    }
    attach(prose, part.providerMetadata);
    if (!('delta' in part) || !part.delta) return;
    prose.text += part.delta;
    this.characters += part.delta.length;
    this.#onDelta(type, part.delta);
  }
}

/** A signature can arrive with a block's start, any delta or its end. */
function attach(part: DraftPart, metadata: SharedV3ProviderMetadata | undefined): void {
  if (!metadata) return;
  const data: ProviderData = JSON.parse(JSON.stringify(metadata));
  for (const [provider, fields] of Object.entries(data)) {
    if (Object.keys(fields).length === 0) continue;
    part.providerData = { ...part.providerData, [provider]: { ...part.providerData?.[provider], ...fields } };
  }
}
