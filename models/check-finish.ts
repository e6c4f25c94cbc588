import type { LanguageModelV3FinishReason } from '@ai-sdk/provider';
import type { Failure } from './failure.js';

/** Reasons that provider packages pass on unread. */
const NATURAL_END = /^(eos|eos_token|end_turn|stop|stop_sequence|completed?|tool_use|tool_calls?|function_call)$/i;
const OUT_OF_CONTEXT = /^(model_context_window_exceeded|model_length)$/;

/** Why a stream that ended holds no whole reply, if it does not. */
export function checkFinish(reason: LanguageModelV3FinishReason | undefined, required: boolean): Failure | undefined {
  const { unified, raw } = reason ?? {};
  if (unified === 'stop' || unified === 'tool-calls') return undefined;
  if (raw && OUT_OF_CONTEXT.test(raw)) {
    return { code: 'context_length_exceeded', message: 'The reply ran into the end of the context window' };
  }
  if (unified === 'length') {
    return { code: 'output_truncated', message: 'The reply was cut off by the output limit. Raise maxOutputTokens' };
  }
  if (unified === 'content-filter') {
    return { code: 'content_filtered', message: `The provider's content filter stopped the reply (${raw})` };
  }
  if (raw) {
    if (NATURAL_END.test(raw)) return undefined;
    return { code: 'model_incomplete', message: `The reply ended early, for the reason "${raw}"` };
  }
  if (!required) return undefined;
  const remedy = 'If this server never sends one, set requireFinishReason: false';
  return { code: 'model_incomplete', message: `The reply ended without a finish reason. ${remedy}` };
}
