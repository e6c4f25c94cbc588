import type { LanguageModelV3FinishReason } from '@ai-sdk/provider';
import type { Failure } from './failure.js';

/** Why a stream that ended holds no whole reply, if it does not. */
export function checkFinish(reason: LanguageModelV3FinishReason | undefined, required: boolean): Failure | undefined {
  if (reason?.raw === 'model_context_window_exceeded') {
    return { code: 'context_length_exceeded', message: 'The reply ran into the end of the context window' };
  }
  switch (reason?.unified) {
    case 'stop':
    case 'tool-calls':
      return undefined;
    case 'length':
      return { code: 'output_truncated', message: 'The reply was cut off by the output limit. Raise maxOutputTokens' };
    case 'content-filter':
      return { code: 'content_filtered', message: `The provider's content filter stopped the reply (${reason.raw})` };
    case 'error':
      return { code: 'model_unavailable', message: `The reply ended in an error (${reason.raw ?? 'no reason given'})` };
    default: {
      if (reason?.raw || !required) return undefined;
      const remedy = 'If this server never sends one, set requireFinishReason: false';
      return { code: 'model_incomplete', message: `The reply ended without a finish reason. ${remedy}` };
    }
  }
}
