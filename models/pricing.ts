import { addUsd, type Usage } from '../contracts/usage.js';
import type { ModelPrice } from './model-config.js';

export type TokenCounts = Pick<Usage, 'inputTokens' | 'outputTokens' | 'cachedInputTokens' | 'cacheWriteTokens'>;

/** Gives dollars, or null where the price is unknown. */
export type Pricing = (tokens: TokenCounts) => number | null;

/** Providers that sell the models they serve. Any other name may be a user's own server, at any price. */
const SELLERS = new Set([
  ...['openai', 'anthropic', 'google', 'azure', 'amazon-bedrock', 'bedrock', 'vertex', 'xai', 'mistral'],
  ...['perplexity', 'groq', 'deepseek', 'cohere', 'cerebras', 'fireworks', 'openrouter', 'moonshotai'],
]);

export function fixedPricing(price: ModelPrice): Pricing {
  return ({ inputTokens, outputTokens, cachedInputTokens, cacheWriteTokens }) => {
    const perMillion =
      (inputTokens - cachedInputTokens - cacheWriteTokens) * price.input +
      cachedInputTokens * (price.cachedInput ?? price.input) +
      cacheWriteTokens * (price.cacheWrite ?? price.input) +
      outputTokens * price.output;
    return addUsd(0, perMillion / 1e6);
  };
}

/** What the price package knows of a model. It never goes to the network. */
export async function lookUpModel(
  provider: string,
  modelId: string,
): Promise<{ pricing: Pricing; contextWindow: number | undefined } | undefined> {
  if (!SELLERS.has(provider)) return undefined;
  // A megabyte of prices, which a project of local models need not load.
  const { calcPrice } = await import('@pydantic/genai-prices');
  const options = { providerId: provider };
  const known = calcPrice({}, modelId, options);
  if (!known) return undefined;
  const pricing: Pricing = (tokens) => {
    const usage = {
      input_tokens: tokens.inputTokens,
      output_tokens: tokens.outputTokens,
      cache_read_tokens: tokens.cachedInputTokens,
      cache_write_tokens: tokens.cacheWriteTokens,
    };
    const price = calcPrice(usage, modelId, options);
    return price && addUsd(0, price.total_price);
  };
  return { pricing, contextWindow: known.model.context_window };
}

/** The most that these tokens can cost: writing to a cache can be dearer than plain input. */
export function highestCost(
  pricing: Pricing,
  inputTokens: number,
  outputTokens: number,
  caching: boolean,
): number | null {
  const tokens = { inputTokens, outputTokens, cachedInputTokens: 0, cacheWriteTokens: 0 };
  const plain = pricing(tokens);
  if (plain === null || !caching) return plain;
  return Math.max(plain, pricing({ ...tokens, cacheWriteTokens: inputTokens }) ?? 0);
}
