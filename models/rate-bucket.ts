import type { ParsedOptions } from './options-schema.js';

type Limit = NonNullable<ParsedOptions['rateLimit']>;

/** Providers enforce a minute's limit over seconds, so requests are paced, with this much of it as a burst. */
const BURST_MS = 2_000;
const LONGEST_QUEUE_MS = 60_000;
const LOWEST_SHARE = 0.1;
const RECOVERY_PER_MS = 0.01 / 1_000;

/** A token bucket, kept as the times by which what was taken from it will have been earned. */
export const FULL_BUCKET = {
  requestsPaidAt: 0,
  tokensPaidAt: 0,
  /** The last time given to a call that must wait. Each gets a later one, so that they return at the limit's pace. */
  queueEnd: 0,
  /** The share of the limit that was left after the last 429. */
  share: 1,
  throttledAt: 0,
  /** A running mean of the tokens that a call uses beyond its estimated input. */
  extraTokens: 0,
};

export type Bucket = typeof FULL_BUCKET;

function shareOf(bucket: Bucket, now: number): number {
  return Math.min(1, bucket.share + Math.max(0, now - bucket.throttledAt) * RECOVERY_PER_MS);
}

function timeToEarn(amount: number, perMinute: number | undefined, share: number): number {
  return perMinute ? (amount * 60_000) / (perMinute * share) : 0;
}

/** Takes one request and its likely tokens. Debt is allowed, so a request larger than the whole limit still passes. */
export function take(
  bucket: Bucket,
  now: number,
  limit: Limit,
  inputTokens: number,
): { tokens: number } | { delayMs: number } {
  const share = shareOf(bucket, now);
  const tokens = Math.max(1, inputTokens + bucket.extraTokens);
  const requestMs = timeToEarn(1, limit.requestsPerMinute, share);
  const tokensMs = timeToEarn(tokens, limit.tokensPerMinute, share);
  const freeAt = Math.max(bucket.requestsPaidAt, bucket.tokensPaidAt) - BURST_MS;
  if (freeAt <= now) {
    bucket.requestsPaidAt = Math.max(bucket.requestsPaidAt, now) + requestMs;
    bucket.tokensPaidAt = Math.max(bucket.tokensPaidAt, now) + tokensMs;
    return { tokens };
  }
  const turn = Math.max(freeAt, bucket.queueEnd);
  // Places far ahead are not booked: their holders may be canceled, or the debt refunded.
  if (turn - now > LONGEST_QUEUE_MS) return { delayMs: Math.ceil((LONGEST_QUEUE_MS * (1 + Math.random())) / 2) };
  bucket.queueEnd = turn + Math.max(requestMs, tokensMs);
  return { delayMs: Math.ceil(turn - now) };
}

/** Takes more, or gives back where an amount is negative. */
export function adjust(bucket: Bucket, now: number, limit: Limit, by: { requests: number; tokens: number }): void {
  const share = shareOf(bucket, now);
  bucket.requestsPaidAt += timeToEarn(by.requests, limit.requestsPerMinute, share);
  bucket.tokensPaidAt = Math.max(bucket.tokensPaidAt, now) + timeToEarn(by.tokens, limit.tokensPerMinute, share);
}

export function learnExtraTokens(bucket: Bucket, extraTokens: number): void {
  bucket.extraTokens += (extraTokens - bucket.extraTokens) / 4;
}

/** Halves the rate. The 429s of one burst count as one. */
export function slowDown(bucket: Bucket, now: number): void {
  if (now - bucket.throttledAt < BURST_MS) return;
  bucket.share = Math.max(LOWEST_SHARE, shareOf(bucket, now) / 2);
  bucket.throttledAt = now;
}
