import type { SharedV3Warning } from '@ai-sdk/provider';
import { messageOf } from '../contracts/errors.js';
import type { ModelSettings } from '../contracts/model-settings.js';
import { NO_USAGE, type Usage } from '../contracts/usage.js';
import { attemptUsage } from './attempt-usage.js';
import { callOptions } from './call-options.js';
import type { ChainModel } from './chain-model.js';
import { checkFinish } from './check-finish.js';
import type { Failure } from './failure.js';
import { withMiddleware } from './middleware.js';
import type { AttemptRequest, DraftPart } from './model-port.js';
import { withOrigin } from './origin.js';
import { readReply } from './read-reply.js';
import { type DeltaListener, ReplyDraft } from './reply-draft.js';
import { readTextCalls, untilACall } from './text-calls.js';
import { wireToolName } from './wire-names.js';

export type Sent = {
  usage: Usage;
  /** False where the model was never asked, as when a cache answered. */
  requested: boolean;
} & ({ kind: 'reply'; parts: DraftPart[] } | { kind: 'failed'; failure: Failure } | { kind: 'aborted' });

export interface Sending extends Pick<AttemptRequest, 'request' | 'inputTokens' | 'context'> {
  settings: ModelSettings;
  onDelta: DeltaListener;
  onWarning(warning: SharedV3Warning): void;
}

/** One request to one model, with no retry. Never throws. */
export async function sendRequest(model: ChainModel, sending: Sending): Promise<Sent> {
  const { request, inputTokens, context, settings, onDelta, onWarning } = sending;
  const { middleware, deadlines, requireFinishReason, toolCalls } = model.options;
  let requested = false;
  let options: ReturnType<typeof callOptions>;
  try {
    options = callOptions(model, request, settings);
  } catch (error) {
    const failure: Failure = { code: 'model_rejected', message: `The request cannot be built: ${messageOf(error)}` };
    return { kind: 'failed', failure, usage: NO_USAGE, requested };
  }
  const wrapped = withMiddleware(model.model, middleware, context, () => {
    requested = true;
  });
  const callsInText = toolCalls === 'text' && request.tools.length > 0;
  const draft = new ReplyDraft(callsInText ? untilACall(onDelta) : onDelta);
  const end = await readReply({
    open: (abortSignal) => wrapped.doStream({ ...options, abortSignal }),
    draft,
    deadlines,
    signal: context.signal,
    onWarning,
  });

  const reported = draft.finish?.usage;
  // Middleware may have asked another model, so what it reports counts.
  const billed = end.billable && (requested || Boolean(reported?.inputTokens?.total));
  const seen = { inputTokens, outputCharacters: draft.characters };
  const spent = { requested, usage: billed ? attemptUsage(reported, seen, model.pricing) : NO_USAGE };
  if (end.kind === 'aborted') return { kind: 'aborted', ...spent };
  const failure = end.kind === 'failed' ? end.failure : checkFinish(draft.finish?.finishReason, requireFinishReason);
  if (failure) return { kind: 'failed', failure, ...spent };

  const names = new Map(request.tools.map(({ name }) => [wireToolName(name), name]));
  const parts = (callsInText ? readTextCalls(draft.parts, new Set(names.values())) : draft.parts).map((part) =>
    part.type === 'tool-call' ? { ...part, name: names.get(part.name) ?? part.name } : part,
  );
  return { kind: 'reply', parts: parts.map((part) => withOrigin(part, model)), ...spent };
}
