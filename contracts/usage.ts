import { z } from 'zod';

export const usageSchema = z.object({
  /** All input tokens, cached ones included. */
  inputTokens: z.number(),
  /** All output tokens, reasoning included. */
  outputTokens: z.number(),
  /** The input tokens that were read from the provider's cache. */
  cachedInputTokens: z.number(),
  /** The input tokens that were written to the provider's cache. */
  cacheWriteTokens: z.number(),
  /** The output tokens that were spent on reasoning. */
  reasoningTokens: z.number(),
  /** Null where a price is unknown. */
  costUsd: z.number().nullable(),
  /** True where a provider did not report an attempt's usage, so that the figures hold a guess. */
  estimated: z.boolean(),
});

export type Usage = z.infer<typeof usageSchema>;

export const NO_USAGE: Usage = Object.freeze({
  inputTokens: 0,
  outputTokens: 0,
  cachedInputTokens: 0,
  cacheWriteTokens: 0,
  reasoningTokens: 0,
  costUsd: 0,
  estimated: false,
});

/** Adds dollars to twelve places, so that a sum does not depend on its order. */
export function addUsd(a: number, b: number): number {
  return Math.round((a + b) * 1e12) / 1e12;
}

export function addUsage(a: Usage, b: Usage): Usage {
  return {
    inputTokens: a.inputTokens + b.inputTokens,
    outputTokens: a.outputTokens + b.outputTokens,
    cachedInputTokens: a.cachedInputTokens + b.cachedInputTokens,
    cacheWriteTokens: a.cacheWriteTokens + b.cacheWriteTokens,
    reasoningTokens: a.reasoningTokens + b.reasoningTokens,
    costUsd: a.costUsd === null || b.costUsd === null ? null : addUsd(a.costUsd, b.costUsd),
    estimated: a.estimated || b.estimated,
  };
}
