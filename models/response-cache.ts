import { createHash } from 'node:crypto';
import { ReadableStream } from 'node:stream/web';
import type { LanguageModelV3StreamPart, LanguageModelV3Usage } from '@ai-sdk/provider';
import { type Duration, parseDuration } from '../contracts/duration.js';
import { RuntreeError } from '../contracts/errors.js';
import { canonicalJson } from '../contracts/json.js';
import { checkFinish } from './check-finish.js';
import { memoryCache } from './memory-cache.js';
import type { ModelMiddleware, ResponseStore } from './model-config.js';

const FREE: LanguageModelV3Usage = {
  inputTokens: { total: 0, noCache: 0, cacheRead: 0, cacheWrite: 0 },
  outputTokens: { total: 0, text: 0, reasoning: 0 },
};

/** Middleware that answers a tenant's repeated request from its last whole reply, at no cost. */
export function responseCache(options: { ttl?: Duration; store?: ResponseStore } = {}): ModelMiddleware {
  const { ttl = '1h', store = memoryCache() } = options;
  const ttlMs = parseDuration(ttl);
  if (!ttlMs) throw new RuntreeError('invalid_config', `responseCache: ttl "${ttl}" is not a duration such as '10m'`);
  return {
    async wrapStream({ doStream, params: { abortSignal, ...params }, model, context }) {
      const request = canonicalJson([context.tenant, model.provider, model.modelId, params]);
      const key = createHash('sha256').update(request).digest('hex');
      const skip = (): void => context.log.warn("The response cache's store failed, so the call goes on without it");
      try {
        const saved = await store.get(key);
        if (saved) return { stream: ReadableStream.from<LanguageModelV3StreamPart>(JSON.parse(saved)) };
      } catch {
        skip();
      }

      const { stream, ...rest } = await doStream();
      const parts: LanguageModelV3StreamPart[] = [];
      const save = async (): Promise<unknown> => store.set(key, JSON.stringify(parts), ttlMs);
      const copying = new TransformStream<LanguageModelV3StreamPart, LanguageModelV3StreamPart>({
        transform(part, controller) {
          parts.push(part.type === 'finish' ? { ...part, usage: FREE } : part);
          controller.enqueue(part);
        },
        flush() {
          const reason = parts.find((part) => part.type === 'finish')?.finishReason;
          if (!checkFinish(reason, true) && !parts.some(({ type }) => type === 'error')) save().catch(skip);
        },
      });
      return { ...rest, stream: stream.pipeThrough(copying) };
    },
  };
}
