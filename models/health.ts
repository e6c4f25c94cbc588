import type { ParsedOptions } from './options-schema.js';

/** What all workers know of one model. Times are in milliseconds since the epoch. */
export const HEALTHY = {
  /** Failures in a row. */
  failures: 0,
  /** Zero while the breaker is closed. Once past, the breaker is half open. */
  openUntil: 0,
  /** One call with a fallback is probing the model; the others pass it by. */
  probeUntil: 0,
  /** Calls with no fallback may still pass, though a probe has failed. */
  trialUntil: 0,
  /** The end of the provider's `Retry-After`. */
  heldUntil: 0,
};

export type Health = typeof HEALTHY;

export interface Breaker {
  failures: number;
  cooldownMs: number;
}

export interface Wait {
  delayMs: number;
  reason: 'rate_limit' | 'breaker_open';
}

/** By default one step cannot open the breaker alone, and so gets all its attempts. */
export function breakerOf({ breaker, attempts, backoff }: ParsedOptions): Breaker | undefined {
  if (!breaker) return undefined;
  return { failures: breaker.failures ?? Math.max(10, 2 * attempts), cooldownMs: breaker.cooldown ?? 20 * backoff };
}

/** Adds up to a quarter, so that those who wait together do not return together. */
export function withJitter(ms: number): number {
  return Math.ceil(ms * (1 + Math.random() / 4));
}

/** How long a call must stay away from the model, if at all. A half-open breaker takes this call as its probe. */
export function askHealth(health: Health, now: number, breaker: Breaker | undefined, last: boolean): Wait | undefined {
  if (health.heldUntil > now) return { reason: 'rate_limit', delayMs: withJitter(health.heldUntil - now) };
  if (!breaker || health.openUntil === 0) return undefined;
  // Every call with nowhere else to go gets an attempt in each cycle. If they queued for a single probe, a thousand
  // runs on a dead model would take days to fail.
  if (last && (now >= health.openUntil || now < health.trialUntil)) return undefined;
  const until = last ? health.openUntil : Math.max(health.openUntil, health.probeUntil);
  if (until > now) {
    return { reason: 'breaker_open', delayMs: Math.ceil(until - now + (Math.random() * breaker.cooldownMs) / 4) };
  }
  health.probeUntil = now + breaker.cooldownMs;
  return undefined;
}

export function recordOutage(health: Health, now: number, breaker: Breaker): void {
  health.failures++;
  if (health.failures < breaker.failures || now < health.openUntil) return;
  if (health.openUntil > 0) health.trialUntil = now + breaker.cooldownMs / 2;
  health.openUntil = now + breaker.cooldownMs;
}

export function recordReply(health: Health): void {
  Object.assign(health, HEALTHY, { heldUntil: health.heldUntil });
}
