import { AISDKError, APICallError } from '@ai-sdk/provider';
import { messageOf, RuntreeError } from '../contracts/errors.js';
import { isJsonObject } from '../contracts/json.js';
import { type Failure, REMEDIES } from './failure.js';
import { retryAfterMs } from './retry-after.js';

const anyOf = (...patterns: string[]): RegExp => new RegExp(patterns.join('|'), 'i');

const TOO_LONG = anyOf(
  'context.length.exceeded',
  'maximum (context|prompt) length',
  'exceeds? (the )?(available |maximum |model.s )?context (window|size|limit|length)',
  '(prompt|input) is too long',
  'input token count.{0,40}exceeds',
  'too many (input|total text) (tokens|bytes)',
  'longer than the maximum model length',
  'greater than the context length',
  'too large for model',
  'request.too.large',
);
const NO_CREDIT = anyOf(
  'insufficient_quota',
  'credit balance is too low',
  'billing_(error|hard_limit|not_active)',
  'used all available credits',
  'reached your specified .{0,20}usage limits',
);
const BAD_KEY = anyOf(
  'authentication(_error| requires)',
  'permission_error',
  'api.key.(not.valid|invalid)',
  '(invalid|incorrect).api.key',
);
const FILTERED = anyOf('content_filter', 'content_policy_violation', 'content management policy');
const THROTTLED = anyOf('rate.?limit', 'throttl', 'too many requests', 'resource.exhausted');
const INVALID = anyOf('invalid_request', 'invalid_prompt', 'validationException', 'not_found_error');

/** What a provider package throws before it sends anything. Sending again would change nothing. */
const UNSENT: Record<string, Failure['code']> = {
  AI_LoadAPIKeyError: 'model_auth',
  AI_LoadSettingError: 'model_auth',
  AI_InvalidArgumentError: 'model_rejected',
  AI_InvalidPromptError: 'model_rejected',
  AI_NoSuchModelError: 'model_rejected',
  AI_UnsupportedFunctionalityError: 'model_rejected',
};

/** The one classification of whatever a provider throws, or reports inside a stream. */
export function classifyError(error: unknown): Failure {
  const call = APICallError.isInstance(error) ? error : undefined;
  // A package that cannot read an error's body gives only the status text, as with Mistral's errors.
  const unread = call && call.data === undefined && statusOf(error) ? call.responseBody?.trim() : undefined;
  const message = unread || describe(error);
  if (error instanceof RuntreeError) return { code: 'function_failed', message };
  const unsent = AISDKError.isInstance(error) ? UNSENT[error.name] : undefined;
  if (unsent) return { code: unsent, message };
  const body = call ? call.responseBody : labelsOf(error);
  const status = statusOf(error);
  const code = codeOf(status, `${message} ${body ?? ''}`);
  const wait = REMEDIES[code] === 'retry' ? retryAfterMs(call?.responseHeaders, body) : undefined;
  return { code, message, status, retryAfterMs: wait };
}

function codeOf(status: number | undefined, text: string): Failure['code'] {
  if (NO_CREDIT.test(text)) return 'model_auth';
  // OpenAI answers 429 to a request larger than a whole minute's limit, which no wait would mend.
  if (status === 429) return /request too large/i.test(text) ? 'context_length_exceeded' : 'model_rate_limited';
  if (status === 401 || status === 402 || status === 403) return 'model_auth';
  if (status === 413 || TOO_LONG.test(text)) return 'context_length_exceeded';
  if (status === 408) return 'model_timeout';
  if (status !== undefined && (status >= 500 || status === 409 || status === 424)) return 'model_unavailable';
  if (BAD_KEY.test(text)) return 'model_auth';
  if (FILTERED.test(text)) return 'content_filtered';
  if (status !== undefined) return 'model_rejected';
  if (THROTTLED.test(text)) return 'model_rate_limited';
  return INVALID.test(text) ? 'model_rejected' : 'model_unavailable';
}

/** Errors inside a stream come bare, or wrapped as `{ error }` or `{ response: { error } }`. */
function layersOf(error: unknown, depth = 0): Record<string, unknown>[] {
  if (!isJsonObject(error) || depth > 3) return [];
  return [error, ...layersOf(error.error ?? error.response ?? error.cause, depth + 1)];
}

function statusOf(error: unknown): number | undefined {
  return layersOf(error)
    .flatMap((layer) => [layer.statusCode, layer.status, layer.code].map(Number))
    .find((status) => status >= 400 && status <= 599);
}

function labelsOf(error: unknown): string {
  return layersOf(error)
    .flatMap((layer) => [layer.type, layer.code, layer.status, layer.name])
    .filter((label) => typeof label === 'string')
    .join(' ');
}

function describe(error: unknown): string {
  const messages = layersOf(error).flatMap(({ message }) => (typeof message === 'string' && message ? [message] : []));
  const distinct = messages.filter((message, index) => !messages.slice(0, index).some((m) => m.includes(message)));
  return distinct.join(': ') || labelsOf(error) || messageOf(error);
}
