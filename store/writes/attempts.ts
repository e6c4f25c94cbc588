import type { Ticket } from '../../contracts/steps.js';
import type { Attempts } from '../records.js';

/** A step whose worker dies this often is taken to be the cause. */
export const MAX_CRASHES = 10;

/** For this long, another worker may turn up that has the missing agent or tool. */
export const MISSING_GRACE_MS = 5 * 60_000;

/**
 * An engine that has had an outage gives up on attempts that are alive and well. So a claim is not taken from a holder
 * that has renewed it within this time, which is short enough to be over when the engine notices a real death.
 */
export const LEASE_MS = 8_000;

export function noAttempts(): Attempts {
  return { count: 0, crashes: 0, ticket: null, held: false, aliveAt: 0, missingSince: null };
}

export function isHeldBy(attempts: Attempts, ticket: Ticket): boolean {
  return attempts.held && attempts.ticket?.token === ticket.token;
}

/** Whether the step belongs to another attempt: one that is alive, or the successor of this one, which must have frozen. */
export function isTaken(attempts: Attempts, ticket: Ticket, now: number): boolean {
  if (attempts.held && now < attempts.aliveAt + LEASE_MS) return true;
  return attempts.ticket?.task === ticket.task && attempts.ticket.number > ticket.number;
}

export function claim(attempts: Attempts, ticket: Ticket, now: number): void {
  attempts.count += 1;
  attempts.ticket = ticket;
  attempts.held = true;
  attempts.aliveAt = now;
  attempts.missingSince = null;
}

/** Gives back a claim under which nothing was tried, and its number with it. */
export function unclaim(attempts: Attempts): void {
  attempts.count -= 1;
  attempts.held = false;
}

/** Notes that this worker's design lacks what the step needs, and tells whether that has gone on for too long. */
export function isMissingForGood(attempts: Attempts, now: number): boolean {
  attempts.missingSince ??= now;
  return now - attempts.missingSince >= MISSING_GRACE_MS;
}
