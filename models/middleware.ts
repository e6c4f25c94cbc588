import { AISDKError, type LanguageModelV3 } from '@ai-sdk/provider';
import type { RunContext } from '../contracts/context.js';
import { messageOf, RuntreeError } from '../contracts/errors.js';
import type { ModelMiddleware } from './model-config.js';

/** The model inside its middleware, the first outermost. `onRequest` is called when a request gets through them all. */
export function withMiddleware(
  model: LanguageModelV3,
  middleware: readonly ModelMiddleware[],
  context: RunContext,
  onRequest: () => void,
): LanguageModelV3 {
  const fromInside = new Set<unknown>();
  const request = async <T>(send: () => PromiseLike<T>): Promise<T> => {
    onRequest();
    try {
      return await send();
    } catch (error) {
      fromInside.add(error);
      throw error;
    }
  };
  const core: LanguageModelV3 = {
    specificationVersion: 'v3',
    provider: model.provider,
    modelId: model.modelId,
    supportedUrls: {},
    doGenerate: (params) => request(() => model.doGenerate(params)),
    doStream: (params) => request(() => model.doStream(params)),
  };
  const wrap = (inner: LanguageModelV3, layer: ModelMiddleware): LanguageModelV3 => ({
    ...inner,
    async doStream(given) {
      try {
        const params =
          (await layer.transformParams?.({ type: 'stream', params: given, model: inner, context })) ?? given;
        const calls = { doStream: () => inner.doStream(params), doGenerate: () => inner.doGenerate(params) };
        return await (layer.wrapStream
          ? layer.wrapStream({ ...calls, params, model: inner, context })
          : calls.doStream());
      } catch (error) {
        // A fault in the user's own code is not the model's: it must not be retried, or open the breaker.
        if (fromInside.has(error) || AISDKError.isInstance(error) || error instanceof RuntreeError) throw error;
        throw new RuntreeError('function_failed', `A middleware threw: ${messageOf(error)}`);
      }
    },
  });
  return middleware.reduceRight(wrap, core);
}
