import type { UnderlyingSource } from 'node:stream/web';
import {
  type LanguageModelV3,
  type LanguageModelV3CallOptions,
  type LanguageModelV3StreamPart,
  UnsupportedFunctionalityError,
} from '@ai-sdk/provider';

/** A language model from a function that yields its parts. An abort ends the stream, even while the function waits. */
export function streamingModel(
  { provider, modelId }: { provider: string; modelId: string },
  answer: (options: LanguageModelV3CallOptions) => AsyncGenerator<LanguageModelV3StreamPart>,
): LanguageModelV3 {
  return {
    specificationVersion: 'v3',
    provider,
    modelId,
    supportedUrls: {},
    doGenerate: () => Promise.reject(new UnsupportedFunctionalityError({ functionality: 'doGenerate; use doStream' })),
    async doStream(options) {
      const signal = options.abortSignal;
      signal?.throwIfAborted();
      const parts = answer(options);
      // Not awaited: a generator that is waiting returns only once it next yields.
      const stop = (): void => void parts.return(undefined).catch(() => {});
      const source: UnderlyingSource<LanguageModelV3StreamPart> = {
        start(controller) {
          signal?.addEventListener('abort', () => controller.error(signal.reason), { once: true });
          signal?.addEventListener('abort', stop, { once: true });
        },
        async pull(controller) {
          const next = await parts.next();
          if (next.done) controller.close();
          else controller.enqueue(next.value);
        },
        cancel: stop,
      };
      // With no read-ahead, an error cannot overtake the parts before it.
      return { stream: new ReadableStream(source, { highWaterMark: 0 }) };
    },
  };
}
