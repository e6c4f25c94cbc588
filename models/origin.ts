import type { ProviderData } from '../contracts/messages.js';
import type { ChainModel } from './chain-model.js';
import type { DraftPart, Message } from './model-port.js';

/** OpenAI's Responses API takes earlier parts back by id, and only the account that wrote one can find it. */
export function withOrigin(part: DraftPart, { dialect, identity }: ChainModel): DraftPart {
  if (dialect !== 'openai' || !part.providerData) return part;
  return { ...part, providerData: { ...part.providerData, runtree: { origin: identity } } };
}

export function withoutOrigin({ runtree, ...providerData }: ProviderData): ProviderData {
  return providerData;
}

/** Whether the model can read the signatures and ids in a reply. */
export function isOwn(
  { model: writer, parts }: Extract<Message, { role: 'assistant' }>,
  { name, dialect, identity }: ChainModel,
): boolean {
  if (parts.some(({ providerData }) => (providerData?.runtree?.origin ?? identity) !== identity)) return false;
  // A maker's models read one another's signatures. A host of many makers' models promises no such thing.
  if (dialect === 'bedrock' || dialect === 'other' || name.startsWith('azure:')) return writer === name;
  return writer.split(':', 1)[0] === name.split(':', 1)[0];
}
