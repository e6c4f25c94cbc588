import { resolve } from 'node:path';
import type { Deployment } from '../activities/step-services.js';
import { traceRun } from '../activities/tracing.js';
import type { Bus } from '../bus/bus.js';
import { type Counters, localCounters } from '../bus/counters.js';
import { createMemoryBus } from '../bus/memory-bus.js';
import { RuntreeError } from '../contracts/errors.js';
import type { RunEvent } from '../contracts/events.js';
import type { Logger } from '../contracts/logger.js';
import type { Committed } from '../store/ledger.js';
import { findProviderKey } from '../store/provider-keys.js';
import { readLastSeq, readLog, readSubtree } from '../store/reads/log.js';
import { openStore, type Store } from '../store/store.js';
import type { Config } from './config.js';
import { Courier } from './courier.js';
import { deploy } from './deployment.js';
import type { Engine } from './engines/engine.js';
import { checkConfig, loadConfig } from './load-config.js';
import { type Memory, openMemory } from './memory/index.js';
import { createRegistry, type Registry } from './registry/index.js';
import type { RuntimeOptions } from './runtime.js';
import { type Env, resolveSettings, type Settings } from './settings.js';
import { feedSink } from './sinks.js';
import { createStreams, type EventLog, type Streams } from './streams/index.js';
import { createLogger } from './telemetry/logger.js';
import { Metrics } from './telemetry/metrics.js';
import { Quotas } from './tenants/quotas.js';
import { Vault } from './tenants/vault.js';

export type OnClose = (closer: () => unknown) => void;

/** What servers and workers alike are made of. */
export interface Parts extends Deployment {
  config: Config;
  settings: Settings;
  logger: Logger;
  store: Store;
  bus: Bus;
  engine: Engine;
  streams: Streams;
  quotas: Quotas;
  vault: Vault;
  metrics: Metrics;
  registry: Registry;
  memory: Memory;
  /** The project's folder. */
  root: string;
  env: Env;
  /** To subscribers everywhere, and to this process's sinks. */
  publish(rootId: string, events: RunEvent[]): void;
}

export async function openParts(options: RuntimeOptions, onClose: OnClose): Promise<Parts> {
  const { env = process.env } = options;
  const root = resolve(options.root ?? '.');
  const logger = options.logger ?? createLogger(env);
  const config = options.config ? checkConfig(options.config) : await loadConfig(root);
  const settings = resolveSettings(options, env, config, root);
  if (settings.engine === 'memory' && options.worker === false) {
    throw new RuntreeError(
      'invalid_config',
      'The memory engine runs in one process, which must be the worker too. Use Temporal to split them.',
    );
  }

  const vault = new Vault(env.RUNTREE_MASTER_KEY);
  const tenantKeys = async (tenant: string, provider: string): Promise<string | undefined> => {
    const row = await store.query((sql) => findProviderKey(sql, tenant, provider));
    return row && vault.open(row);
  };
  const deployment = await deploy(config, settings, { root, env, logger, tenantKeys });
  onClose(() => deployment.models.close());
  const metrics = new Metrics(deployment.design, () => streams.viewerCount());
  const sinks = (options.sinks ?? []).map((sink) => feedSink(sink, logger));
  onClose(() => Promise.all(sinks.map((sink) => sink.flush())));
  const bus = await openBus(settings, logger);
  onClose(() => bus.close());

  const publish = (rootId: string, events: RunEvent[]): void => {
    bus.publish(rootId, events);
    for (const sink of sinks) sink.send(events);
  };
  const onCommit = (committed: Committed): void => {
    const { events, outbox, aborted, ended } = committed;
    if (aborted.length > 0) bus.abort(aborted);
    for (const rootId of new Set(events.map((event) => event.rootId)))
      publish(
        rootId,
        events.filter((event) => event.rootId === rootId),
      );
    courier.deliver(outbox);
    metrics.count(committed);
    for (const { run, error } of ended) traceRun(run, error);
  };
  const store = await openStore({ url: settings.databaseUrl, root, onCommit });
  onClose(() => store.close());
  const streams = createStreams({ bus, logger, log: logOf(store) });
  onClose(() => streams.close());
  const engine = await openEngine(settings, logger);
  onClose(() => engine.close());
  const courier = new Courier(store, engine, logger);
  onClose(() => courier.close());
  const counters = await openCounters(config.limits ? settings.redisUrl : undefined, settings, logger);
  onClose(() => counters.close());
  const quotas = new Quotas(config.limits ?? {}, store, counters);
  const base = { ...deployment, config, settings, logger, store, root, env };
  const [registry, memory] = [createRegistry(base), await openMemory(base)];
  return { ...base, bus, engine, streams, quotas, vault, metrics, registry, memory, publish };
}

async function openBus({ redisUrl }: Settings, logger: Logger): Promise<Bus> {
  if (redisUrl === undefined) return createMemoryBus({ logger });
  return (await import('../bus/redis-bus.js')).createRedisBus({ url: redisUrl, logger });
}

async function openCounters(url: string | undefined, { redisPrefix }: Settings, logger: Logger): Promise<Counters> {
  return url === undefined
    ? localCounters()
    : (await import('../bus/counters-redis.js')).redisCounters(url, redisPrefix, logger);
}

async function openEngine({ engine, temporal }: Settings, logger: Logger): Promise<Engine> {
  if (engine === 'memory') return new (await import('./engines/memory-engine.js')).MemoryEngine(logger);
  return new (await import('./engines/temporal-engine.js')).TemporalEngine(temporal, logger);
}

function logOf(store: Store): EventLog {
  return {
    read: (rootId, after, limit) => store.query((sql) => readLog(sql, rootId, after, limit)),
    lastSeq: (rootId) => store.query((sql) => readLastSeq(sql, rootId)),
    subtree: (runId) => store.query((sql) => readSubtree(sql, runId)),
  };
}
