import { RuntreeError } from '../contracts/errors.js';

export const limits = {
  bodyBytes: 32 * 1024 * 1024,
  /** Far below the depth at which `JSON.stringify` overflows the stack. */
  nesting: 256,
  /** In one body. Each costs far more to parse and check than its bytes do. */
  values: 1_000_000,
  frameBytes: 16 * 1024,
  /** On one WebSocket. */
  subscriptions: 1_000,
} as const;

export function overLimit(limit: keyof typeof limits, message: string): RuntreeError {
  return new RuntreeError('too_large', message, { details: { limit, max: limits[limit] } });
}

/** In milliseconds. */
export interface Timeouts {
  /** For a WebSocket without a header to send its key. */
  auth: number;
  /** Between pings, and between SSE comments. */
  heartbeat: number;
  /** For a reader with a full buffer to take something from it. */
  stall: number;
  /** For requests in flight when the server closes. */
  drain: number;
}

export const defaultTimeouts: Timeouts = { auth: 10_000, heartbeat: 10_000, stall: 5_000, drain: 10_000 };
