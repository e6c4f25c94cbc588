import type { SharedV3Warning } from '@ai-sdk/provider';
import { localCounters } from '../bus/counters.js';
import { redisCounters } from '../bus/counters-redis.js';
import { errorInfo } from '../contracts/errors.js';
import type { Logger } from '../contracts/logger.js';
import { createAttempt } from './attempt.js';
import type { ChainModel } from './chain-model.js';
import { modelsLeft } from './chain-progress.js';
import { Gate } from './gate.js';
import type { Wait } from './health.js';
import type { Project } from './load-model.js';
import type { ModelsConfig } from './model-config.js';
import type { Admission, AttemptRequest, Models } from './model-port.js';
import { highestCost } from './pricing.js';
import { resolveConfig } from './resolve-config.js';
import { findPosition } from './route.js';
import { assertKeysStayApart, forTenant, keyedProvider, type TenantKeys } from './tenant-models.js';

export interface ModelsOptions extends Project {
  redisUrl?: string;
  /** Prefixes Redis keys. */
  namespace: string;
  logger: Logger;
  tenantKeys?: TenantKeys;
}

/** Throws one `invalid_config` that names every problem. */
export async function createModels(config: ModelsConfig, options: ModelsOptions): Promise<Models> {
  const { redisUrl, namespace, logger } = options;
  const routes = await resolveConfig(config, options);
  const behind = (key: string): ChainModel[] => [...(routes.get(key)?.chains.values() ?? [])].flat();
  // Without a master key no tenant can store a key.
  if (options.env.RUNTREE_MASTER_KEY) assertKeysStayApart([...routes.keys()].flatMap(behind));
  const counters = redisUrl ? redisCounters(redisUrl, namespace, logger.child({ part: 'limits' })) : localCounters();
  const gate = new Gate(counters);

  const warned = new Set<string>();
  function warnOnce(model: ChainModel, warning: SharedV3Warning): void {
    // Free-form warnings can quote the prompt.
    if (!('feature' in warning) || warned.has(`${model.name} ${warning.feature}`)) return;
    warned.add(`${model.name} ${warning.feature}`);
    const details = model.redact(warning.details ?? '');
    logger.warn({ model: model.name, details }, `${model.name} ignores or changes ${warning.feature}`);
  }

  async function admit(request: AttemptRequest): Promise<Admission> {
    const route = routes.get(request.key);
    if (!route)
      return { kind: 'failed', error: errorInfo('invalid_config', `Add models.${request.key} to the config`) };
    const position = await findPosition(route, request);
    if ('code' in position) return { kind: 'failed', error: position };
    const left = modelsLeft(position);
    const waits: Wait[] = [];
    for (const configured of left) {
      const model = await forTenant(configured, request.context.tenant, options.tenantKeys, options);
      const last = configured === left.at(-1);
      if ('code' in model) {
        if (model.code === 'unavailable') return { kind: 'wait', reason: 'unavailable', delayMs: 1_000 };
        if (last && waits.length === 0) return { kind: 'failed', error: model };
        continue;
      }
      const entry = await gate.enter(model, request.inputTokens, last);
      if (entry.kind === 'pass') {
        const onWarning = (warning: SharedV3Warning): void => warnOnce(model, warning);
        const chain = position.chain.map((each) => (each === configured ? model : each));
        return {
          kind: 'ready',
          attempt: createAttempt({ model, position: { ...position, chain }, pass: entry.pass, onWarning }, request),
        };
      }
      waits.push(entry.wait);
      if (entry.kind === 'wait') break;
    }
    return { kind: 'wait', ...waits.reduce((a, b) => (b.delayMs < a.delayMs ? b : a)) };
  }

  return {
    has: (key) => routes.has(key),
    unpriced: (key) =>
      behind(key).flatMap(({ name, pricing }) => (highestCost(pricing, 1, 1, false) === null ? [name] : [])),
    keyedProviders: () => [
      ...new Set([...routes.keys()].flatMap(behind).flatMap((model) => keyedProvider(model) ?? [])),
    ],
    contextWindow(key) {
      const known = behind(key).flatMap(({ contextWindow }) => contextWindow ?? []);
      return known.length > 0 ? Math.min(...known) : undefined;
    },
    admit,
    close: () => counters.close(),
  };
}
