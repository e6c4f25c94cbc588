import { z } from 'zod';
import { type Duration, durationSchema } from './duration.js';

/** The limits of a run. They are fixed when it starts. */
export interface PolicyInput {
  /** Turns with tools. Default 100; may be `Infinity`. */
  maxTurns?: number;
  /** Tool and agent calls of this run itself. Default: no cap. */
  maxToolCalls?: number;
  /** Turns in a row whose calls all failed, or whose answer was invalid. Default 5. */
  maxFailedTurns?: number;
  /** Working time, checked before each turn. Waiting for people and pauses do not count. Default: no cap. */
  timeBudget?: Duration;
  /** Calls that run at once; the rest queue. Default 16, at most 1,000. */
  maxParallel?: number;
  /** Levels of child runs below this one. Default 16. */
  maxDepth?: number;
  /** The most that this run and all its descendants may spend. Default: no cap. */
  budget?: { tokens?: number; usd?: number };
  /** How much of the transcript the model sees. Default: all of it. */
  history?: {
    /** Recent turns to keep. Older ones are dropped, or summarised if `summarizeAt` is set. */
    keepTurns?: number;
    /** Summarise older turns once the prompt is about this many tokens. */
    summarizeAt?: number;
    /** A longer tool result reaches the model in pages of this many bytes. Default 100,000. */
    maxResultBytes?: number;
  };
}

/** What a start request may change. It can only tighten the agent's own policy. */
export interface PolicyOverride extends Omit<PolicyInput, 'history'> {
  /** Offer only tools with one of these tags, in this run and its descendants. */
  allowTags?: string[];
  /** Withhold tools and agents with one of these tags, in this run and its descendants. */
  denyTags?: string[];
}

/** A policy with its defaults filled in. Null is no cap; times are milliseconds. */
export type Policy = {
  maxTurns: number | null;
  maxToolCalls: number | null;
  maxFailedTurns: number | null;
  timeBudget: number | null;
  maxParallel: number;
  maxDepth: number;
  budget: { tokens: number | null; usd: number | null };
  history: { keepTurns: number | null; summarizeAt: number | null; maxResultBytes: number };
};

/** The caps that end a run with one last turn. */
export const stopReasons = ['maxTurns', 'maxToolCalls', 'maxFailedTurns', 'timeBudget'] as const;

export type StopReason = (typeof stopReasons)[number];

const cap = (min: number): z.ZodType<number | null, number> =>
  z.union([z.int().min(min), z.literal(Number.POSITIVE_INFINITY).transform(() => null)], {
    error: `Expected a whole number from ${min}, or Infinity`,
  });

const limits = {
  maxTurns: cap(1).optional(),
  maxToolCalls: cap(0).optional(),
  maxFailedTurns: cap(1).optional(),
  timeBudget: durationSchema.optional(),
  maxParallel: z.int().min(1).max(1_000).optional(),
  maxDepth: z.int().min(0).optional(),
  budget: z.strictObject({ tokens: z.int().positive().optional(), usd: z.number().positive().optional() }).optional(),
};

/** Takes a design's {@link PolicyInput} and gives a {@link Policy}. */
export const policySchema: z.ZodType<Policy, PolicyInput> = z
  .strictObject({
    ...limits,
    history: z
      .strictObject({
        keepTurns: z.int().min(1).optional(),
        summarizeAt: z.int().min(100).optional(),
        maxResultBytes: z.int().min(256).optional(),
      })
      .optional(),
  })
  .transform(({ maxTurns = 100, maxFailedTurns = 5, maxParallel = 16, maxDepth = 16, budget, history, ...rest }) => ({
    maxTurns,
    maxToolCalls: rest.maxToolCalls ?? null,
    maxFailedTurns,
    timeBudget: rest.timeBudget ?? null,
    maxParallel,
    maxDepth,
    budget: { tokens: budget?.tokens ?? null, usd: budget?.usd ?? null },
    history: {
      keepTurns: history?.keepTurns ?? null,
      summarizeAt: history?.summarizeAt ?? null,
      maxResultBytes: history?.maxResultBytes ?? 100_000,
    },
  }));

export const policyOverrideSchema = z.strictObject({
  ...limits,
  allowTags: z.array(z.string()).optional(),
  denyTags: z.array(z.string()).optional(),
});
