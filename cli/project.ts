import type { Config } from '../runtime/config.js';
import { loadConfig } from '../runtime/load-config.js';
import { resolveSettings } from '../runtime/settings.js';

/** The services that the config or the environment names. */
export interface NamedServices {
  memoryEngine: boolean;
  temporal: boolean;
  redis: boolean;
  database: boolean;
}

export interface Project {
  root: string;
  config: Config;
  named: NamedServices;
}

/** Call it once and pass the config on: each load runs the file again, with any connections that it opens. */
export async function loadProject(root: string): Promise<Project> {
  const { env } = process;
  const config = await loadConfig(root);
  const { engine, redisUrl } = resolveSettings({}, env, config, root);
  const named = {
    memoryEngine: engine === 'memory',
    temporal: Boolean(env.TEMPORAL_ADDRESS || config.temporal?.address),
    redis: redisUrl !== undefined,
    database: Boolean(env.RUNTREE_DATABASE_URL || config.databaseUrl),
  };
  return { root, config, named };
}
