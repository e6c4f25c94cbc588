import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { messageOf, RuntreeError } from '../contracts/errors.js';
import type { ServiceSettings } from './config.js';

export type Env = Record<string, string | undefined>;

export interface TemporalSettings {
  address: string;
  namespace: string;
  taskQueue: string;
  apiKey: string | undefined;
  tls:
    | boolean
    | { serverNameOverride?: string; serverRootCACertificate?: Buffer; clientCertPair?: { crt: Buffer; key: Buffer } };
}

export interface Settings {
  databaseUrl: string;
  redisUrl: string | undefined;
  /** Keeps apart the counters of deployments that share a Redis. */
  redisPrefix: string;
  engine: 'temporal' | 'memory';
  temporal: TemporalSettings;
}

/** Options override the environment, and that overrides the config. An empty variable counts as unset. */
export function resolveSettings(options: ServiceSettings, env: Env, config: ServiceSettings, root: string): Settings {
  const pick = (variable: string, from: (settings: ServiceSettings) => string | undefined): string | undefined =>
    from(options) || env[variable]?.trim() || from(config) || undefined;

  const engine = pick('RUNTREE_ENGINE', (each) => each.engine) ?? 'temporal';
  if (engine !== 'temporal' && engine !== 'memory') {
    throw invalid(`RUNTREE_ENGINE is ${JSON.stringify(engine)}. It must be temporal or memory.`);
  }
  const redisUrl = pick('REDIS_URL', (each) => each.redisUrl);
  if (redisUrl !== undefined && !/^rediss?:\/\//.test(redisUrl))
    throw invalid('REDIS_URL must start with redis:// or rediss://.');
  const apiKey = pick('TEMPORAL_API_KEY', (each) => each.temporal?.apiKey);
  const namespace = pick('TEMPORAL_NAMESPACE', (each) => each.temporal?.namespace) ?? 'default';
  const taskQueue = pick('RUNTREE_TASK_QUEUE', (each) => each.temporal?.taskQueue) ?? 'runtree';
  return {
    databaseUrl: pick('RUNTREE_DATABASE_URL', (each) => each.databaseUrl) ?? 'file:.runtree/runtree.db',
    redisUrl,
    redisPrefix: `runtree:${namespace}:${taskQueue}`,
    engine,
    temporal: {
      address: pick('TEMPORAL_ADDRESS', (each) => each.temporal?.address) ?? 'localhost:7233',
      namespace,
      taskQueue,
      apiKey,
      tls: tlsFrom(env, root, apiKey !== undefined),
    },
  };
}

/** Reads the variables that Temporal's own CLI and SDKs do. */
function tlsFrom(env: Env, root: string, hasApiKey: boolean): TemporalSettings['tls'] {
  const pem = (name: string): Buffer | undefined => {
    const data = env[`TEMPORAL_TLS_${name}_DATA`];
    const path = env[`TEMPORAL_TLS_${name}_PATH`];
    try {
      if (data) return Buffer.from(data);
      return path ? readFileSync(resolve(root, path)) : undefined;
    } catch (error) {
      throw invalid(`TEMPORAL_TLS_${name}_PATH cannot be read: ${messageOf(error)}`);
    }
  };
  if (/^(false|0)$/i.test(env.TEMPORAL_TLS ?? '')) return false;
  const [crt, key, serverRootCACertificate] = ['CLIENT_CERT', 'CLIENT_KEY', 'SERVER_CA_CERT'].map(pem);
  if (Boolean(crt) !== Boolean(key))
    throw invalid('Set both TEMPORAL_TLS_CLIENT_CERT_* and TEMPORAL_TLS_CLIENT_KEY_*, or neither.');
  const serverNameOverride = env.TEMPORAL_TLS_SERVER_NAME || undefined;
  if (!crt && !serverRootCACertificate && !serverNameOverride) return hasApiKey || Boolean(env.TEMPORAL_TLS);
  return { serverNameOverride, serverRootCACertificate, clientCertPair: crt && key && { crt, key } };
}

function invalid(message: string): RuntreeError {
  return new RuntreeError('invalid_config', message);
}
