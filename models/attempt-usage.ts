import type { LanguageModelV3Usage } from '@ai-sdk/provider';
import type { Usage } from '../contracts/usage.js';
import type { Pricing } from './pricing.js';

const CHARACTERS_PER_TOKEN = 4;

const count = (value: unknown): number | undefined =>
  typeof value === 'number' && Number.isFinite(value) && value >= 0 ? Math.round(value) : undefined;

/** The usage of a request that a provider took on: what it reported, and a guess for the rest. */
export function attemptUsage(
  reported: LanguageModelV3Usage | undefined,
  seen: { inputTokens: number; outputCharacters: number },
  pricing: Pricing,
): Usage {
  const totals = [count(reported?.inputTokens?.total), count(reported?.outputTokens?.total)];
  // No request is free: a server that reports only zeros does not count.
  const [input, output] = totals.some(Boolean) ? totals : [];
  const cachedInputTokens = count(reported?.inputTokens?.cacheRead) ?? 0;
  const cacheWriteTokens = count(reported?.inputTokens?.cacheWrite) ?? 0;
  const reasoningTokens = count(reported?.outputTokens?.reasoning) ?? 0;
  // Some servers leave cached or reasoning tokens out of their totals.
  const tokens = {
    inputTokens: Math.max(input ?? seen.inputTokens, cachedInputTokens + cacheWriteTokens),
    outputTokens: Math.max(output ?? Math.ceil(seen.outputCharacters / CHARACTERS_PER_TOKEN), reasoningTokens),
    cachedInputTokens,
    cacheWriteTokens,
  };
  return {
    ...tokens,
    reasoningTokens,
    costUsd: pricing(tokens),
    estimated: input === undefined || output === undefined,
  };
}
