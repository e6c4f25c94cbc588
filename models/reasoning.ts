import type { LanguageModelV3Prompt } from '@ai-sdk/provider';
import { isJsonObject, type JsonObject } from '../contracts/json.js';
import type { ProviderData } from '../contracts/messages.js';
import type { ModelSettings } from '../contracts/model-settings.js';
import type { ChainModel } from './chain-model.js';
import { providerOf } from './dialect.js';

type Effort = NonNullable<ModelSettings['reasoningEffort']>;

/** For models that take a number of tokens, and not a level. */
const BUDGETS = { none: 0, minimal: 1_024, low: 2_048, medium: 8_192, high: 16_384, xhigh: 24_576 } as const;
const SMALLEST_BUDGET = 1_024;
const ROOM_FOR_AN_ANSWER = 1_024;

/** From 4.6 on, Claude takes a level. */
const CLAUDE_WITH_BUDGET = /claude-(3|[a-z]+-4(?!-[6-9]))/;

/** Where a package looks for its options. Some know two names and read only one, so the user's choice counts. */
function optionsKey({ dialect, model }: ChainModel, given: ProviderData): string {
  const provider = providerOf(model);
  if (dialect === 'other') return provider === 'openai-compatible' ? 'openaiCompatible' : provider;
  if (dialect === 'bedrock' && given.amazonBedrock) return 'amazonBedrock';
  if (model.provider === 'azure.responses' && given.azure) return 'azure';
  return dialect === 'google' && given.vertex ? 'vertex' : dialect;
}

/** The effort in the provider's own terms, as call options. */
export function reasoningOptions(
  effort: Effort,
  model: ChainModel,
  given: ProviderData,
): { providerOptions: ProviderData } | { reasoning: Effort } {
  const { dialect, spec } = model;
  const { modelId } = model.model;
  const under = (options: JsonObject): { providerOptions: ProviderData } => ({
    providerOptions: { [optionsKey(model, given)]: options },
  });
  const level = effort === 'minimal' ? 'low' : effort;
  const claude = modelId.includes('claude');
  // V4 has a setting for this. But for Claude it would pick a budget that we could not keep within the output limit.
  if (dialect === 'anthropic' || (dialect === 'bedrock' && claude)) {
    const adaptive = effort !== 'none' && claude && !CLAUDE_WITH_BUDGET.test(modelId);
    const fixed: JsonObject =
      effort === 'none' ? { type: 'disabled' } : { type: 'enabled', budgetTokens: BUDGETS[effort] };
    if (dialect === 'anthropic') {
      return under(adaptive ? { thinking: { type: 'adaptive' }, effort: level } : { thinking: fixed });
    }
    return under({ reasoningConfig: adaptive ? { type: 'adaptive', maxReasoningEffort: level } : fixed });
  }
  if (spec === 'v4') return { reasoning: effort };
  switch (dialect) {
    case 'bedrock':
      return under({
        reasoningConfig: effort === 'none' ? { type: 'disabled' } : { type: 'enabled', maxReasoningEffort: level },
      });
    case 'google': {
      const thinkingLevel = effort === 'none' ? 'minimal' : effort === 'xhigh' ? 'high' : effort;
      const amount: JsonObject = /gemini-2/.test(modelId) ? { thinkingBudget: BUDGETS[effort] } : { thinkingLevel };
      return under({ thinkingConfig: amount });
    }
    case 'xai':
      return under({ reasoningEffort: level });
    case 'openai':
    case 'other':
      return under({ reasoningEffort: effort });
  }
}

/** Claude's packages add the thinking budget on top of the output limit. This makes the two fit within it. */
export function fitThinking(
  limit: number,
  providerOptions: ProviderData,
  model: ChainModel,
): { maxOutputTokens: number; providerOptions: ProviderData } {
  const thinking = budgetedThinking(providerOptions, model);
  if (!thinking) return { maxOutputTokens: limit, providerOptions };
  const budgetTokens = Math.min(Number(thinking.budgetTokens ?? SMALLEST_BUDGET), limit - ROOM_FOR_AN_ANSWER);
  const fits = budgetTokens >= SMALLEST_BUDGET;
  return {
    maxOutputTokens: fits ? limit - budgetTokens : limit,
    providerOptions: withThinking(fits ? { ...thinking, budgetTokens } : { type: 'disabled' }, providerOptions, model),
  };
}

/** Claude refuses to think on a budget in a round of tool calls that began without its thinking, as after a fallback. */
export function thinkingIfAllowed(
  prompt: LanguageModelV3Prompt,
  providerOptions: ProviderData,
  model: ChainModel,
): ProviderData {
  const opening = prompt[prompt.findLastIndex(({ role }) => role === 'user') + 1];
  const refused = opening?.role === 'assistant' && !opening.content.some(({ type }) => type === 'reasoning');
  if (!refused || !budgetedThinking(providerOptions, model)) return providerOptions;
  return withThinking({ type: 'disabled' }, providerOptions, model);
}

const thinkingField = ({ dialect }: ChainModel): string => (dialect === 'anthropic' ? 'thinking' : 'reasoningConfig');

function budgetedThinking(providerOptions: ProviderData, model: ChainModel): JsonObject | undefined {
  if (model.dialect !== 'anthropic' && model.dialect !== 'bedrock') return undefined;
  const thinking = providerOptions[optionsKey(model, providerOptions)]?.[thinkingField(model)];
  return isJsonObject(thinking) && thinking.type === 'enabled' && !thinking.maxReasoningEffort ? thinking : undefined;
}

function withThinking(thinking: JsonObject, providerOptions: ProviderData, model: ChainModel): ProviderData {
  const key = optionsKey(model, providerOptions);
  return { ...providerOptions, [key]: { ...providerOptions[key], [thinkingField(model)]: thinking } };
}
