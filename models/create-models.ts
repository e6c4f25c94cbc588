import { errorInfo } from '../contracts/errors.js';
import type { Logger } from '../contracts/logger.js';
import { NO_USAGE } from '../contracts/usage.js';
import { attemptUsage } from './attempt-usage.js';
import type { ChainModel } from './chain-model.js';
import { checkFinish } from './check-finish.js';
import { REMEDIES } from './failure.js';
import type { ModelsConfig } from './model-config.js';
import type { AfterFailure, ModelAttempt, Models } from './model-port.js';
import { highestCost } from './pricing.js';
import { toPrompt } from './prompt.js';
import { readReply } from './read-reply.js';
import { ReplyDraft } from './reply-draft.js';
import { resolveConfig } from './resolve-config.js';

export interface ModelsOptions {
  /** The project's folder, from which provider packages are resolved. */
  root: string;
  env: Record<string, string | undefined>;
  redisUrl?: string;
  /** Prefixes Redis keys. */
  namespace: string;
  logger: Logger;
}

/** Throws one `invalid_config` that names every problem. */
export async function createModels(config: ModelsConfig, _options: ModelsOptions): Promise<Models> {
  const routes = await resolveConfig(config);
  const behind = (key: string): ChainModel[] => [...(routes.get(key)?.chains.values() ?? [])].flat();
  return {
    has: (key) => routes.has(key),
    unpriced: (key) =>
      behind(key)
        .filter(({ pricing }) => highestCost(pricing, 1, 1, false) === null)
        .map(({ name }) => name),
    contextWindow(key) {
      const known = behind(key).flatMap(({ contextWindow }) => contextWindow ?? []);
      return known.length > 0 ? Math.min(...known) : undefined;
    },
    async admit({ key, settings, request, inputTokens, progress, context }) {
      const chain = behind(key);
      const [index = 0, failures = 0] = (progress ?? []) as number[];
      const entry = chain[index];
      if (!entry) return { kind: 'failed', error: errorInfo('invalid_config', `The config has no model "${key}"`) };
      const { options, pricing } = entry;
      const limit = settings.maxOutputTokens ?? options.maxOutputTokens;
      const attempt: ModelAttempt = {
        model: entry.name,
        maxOutputTokens: limit,
        cost: (input, output) => highestCost(pricing, input, output, false),
        abandon() {},
        async send({ maxOutputTokens, onDelta }) {
          const draft = new ReplyDraft(onDelta);
          const tools = request.tools.map(({ name, description, schema }) => ({
            type: 'function' as const,
            name,
            description,
            inputSchema: schema,
          }));
          const end = await readReply({
            open: (abortSignal) =>
              entry.model.doStream({
                prompt: toPrompt(request),
                tools,
                maxOutputTokens: maxOutputTokens ?? limit,
                abortSignal,
              }),
            draft,
            deadlines: options.deadlines,
            signal: context.signal,
            onWarning() {},
          });
          const usage = end.billable
            ? attemptUsage(draft.finish?.usage, { inputTokens, outputCharacters: draft.characters }, pricing)
            : NO_USAGE;
          if (end.kind === 'aborted') return { kind: 'aborted', usage };
          const failure =
            end.kind === 'failed' ? end.failure : checkFinish(draft.finish?.finishReason, options.requireFinishReason);
          if (!failure) return { kind: 'reply', parts: draft.parts, usage };
          const remedy = REMEDIES[failure.code];
          const nextModel = chain[index + 1]?.name;
          let next: AfterFailure = { action: 'fail' };
          if (remedy === 'compact') next = { action: 'compact' };
          else if (remedy === 'retry' && failures + 1 < options.attempts)
            next = {
              action: 'retry',
              delayMs: failure.retryAfterMs ?? options.backoff * 2 ** failures,
              progress: [index, failures + 1],
            };
          else if (nextModel && !(failure.code === 'output_truncated' && maxOutputTokens))
            next = { action: 'retry', delayMs: 0, nextModel, progress: [index + 1, 0] };
          return { kind: 'failed', error: errorInfo(failure.code, `${entry.name}: ${failure.message}`), usage, next };
        },
      };
      return { kind: 'ready', attempt };
    },
    async close() {},
  };
}
