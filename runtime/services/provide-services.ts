import { RuntreeError } from '../../contracts/errors.js';
import { type RedisService, startRedis } from './redis.js';
import type { OnNotice } from './service.js';
import { startTemporal, type TemporalService } from './temporal.js';

export interface ProvideOptions {
  /** Where Temporal keeps its workflows. */
  dataDir: string;
  env?: NodeJS.ProcessEnv;
  /** Whether a Temporal that is started here serves its web UI. It does by default. */
  ui?: boolean;
  onNotice?: OnNotice;
}

export interface ProvidedServices {
  /** What to add to the environment, so that a runtime finds these services. */
  env: { TEMPORAL_ADDRESS?: string; REDIS_URL?: string; RUNTREE_ENGINE?: 'memory' };
  temporal?: TemporalService;
  redis?: RedisService;
  stop(): Promise<void>;
}

const NO_TEMPORAL = 'RUNS ARE NOT DURABLE. The in-memory engine is in use: a run in flight ends with this process.';
const NO_REDIS = 'The in-memory bus is in use: live text reaches only the subscribers of this process.';

/** Starts the services that the environment does not name. One that cannot be had gives way to its in-memory form. */
export async function provideServices(options: ProvideOptions): Promise<ProvidedServices> {
  const { dataDir, env = process.env, ui = true, onNotice } = options;
  // The in-memory engine lives in one process, which has no use for Redis either.
  if (env.RUNTREE_ENGINE === 'memory') return { env: {}, stop: async () => {} };

  const orFallBack = (notice: string, error: unknown): undefined => {
    if (!(error instanceof RuntreeError && error.code === 'unavailable')) throw error;
    onNotice?.(`${notice}\n${error.message}`, 'warn');
  };
  const starting = [
    env.TEMPORAL_ADDRESS
      ? undefined
      : startTemporal({ dataDir, env, ui, onNotice }).catch((error) => orFallBack(NO_TEMPORAL, error)),
    env.REDIS_URL ? undefined : startRedis({ env, onNotice }).catch((error) => orFallBack(NO_REDIS, error)),
  ] as const;
  const stop = async (): Promise<void> => {
    await Promise.allSettled(starting.map(async (service) => (await service)?.stop()));
  };
  const [temporal, redis] = await Promise.all(starting).catch(async (error) => {
    await stop();
    throw error;
  });

  const additions: ProvidedServices['env'] = {};
  if (temporal) additions.TEMPORAL_ADDRESS = temporal.address;
  else if (!env.TEMPORAL_ADDRESS) additions.RUNTREE_ENGINE = 'memory';
  if (redis) additions.REDIS_URL = redis.url;
  return { env: additions, temporal, redis, stop };
}
