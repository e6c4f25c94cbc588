import type { LanguageModel } from './model-config.js';

/** Whose rules a request must follow. `other` is any OpenAI-compatible server, and any model that we do not know. */
export type Dialect = 'anthropic' | 'bedrock' | 'google' | 'openai' | 'xai' | 'other';

/** A provider can be given any name, so the model's class counts too. */
export function dialectOf(model: LanguageModel): Dialect {
  const marks = `${model.provider} ${model.constructor?.name}`.toLowerCase();
  if (marks.includes('compatible')) return 'other';
  if (marks.includes('azure')) return 'openai';
  return (['anthropic', 'bedrock', 'google', 'openai', 'xai'] as const).find((name) => marks.includes(name)) ?? 'other';
}

/** `openai.chat` and `openai.responses` are both `openai`. */
export function providerOf(model: LanguageModel): string {
  return model.provider.split('.')[0] ?? '';
}

/** Mistral's models keep their rules, whoever serves them. */
export function isMistral(name: string): boolean {
  return /(mis|mix|code|dev|magi|mini|pix)s?tral/i.test(name);
}
