import type { ErrorCode } from '../contracts/errors.js';

/** What each way of failing calls for. `retry` also falls back, once a model's attempts are used up. */
export const REMEDIES = {
  model_rate_limited: 'retry',
  model_unavailable: 'retry',
  model_timeout: 'retry',
  model_incomplete: 'retry',
  model_auth: 'fall_back',
  model_rejected: 'fall_back',
  output_truncated: 'fall_back',
  content_filtered: 'fall_back',
  context_length_exceeded: 'compact',
  function_failed: 'fail',
} as const satisfies Partial<Record<ErrorCode, 'retry' | 'fall_back' | 'compact' | 'fail'>>;

/** Why one request gave no reply. */
export interface Failure {
  code: keyof typeof REMEDIES;
  message: string;
  status?: number;
  /** How long the provider asked us to wait. */
  retryAfterMs?: number;
}

/** Whether the failure says that the model is down, and not that something is wrong with this request or key. */
export function isOutage({ code }: Failure): boolean {
  return REMEDIES[code] === 'retry' && code !== 'model_rate_limited';
}
