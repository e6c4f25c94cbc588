import { resolve } from 'node:path';
import { z } from 'zod';
import { createRunSteps } from '../activities/run-steps.js';
import { TranscriptCache } from '../activities/transcript/transcript-cache.js';
import type { Bus } from '../bus/bus.js';
import { createMemoryBus } from '../bus/memory-bus.js';
import { parseDuration } from '../contracts/duration.js';
import { RuntreeError } from '../contracts/errors.js';
import type { RunEvent } from '../contracts/events.js';
import { parseRequest } from '../contracts/issues.js';
import type { Logger } from '../contracts/logger.js';
import { nameSchema } from '../contracts/requests.js';
import { findKey } from '../store/api-keys.js';
import type { Committed } from '../store/ledger.js';
import { readLastSeq, readLog, readSubtree } from '../store/reads/log.js';
import { openStore, type Store } from '../store/store.js';
import { Courier } from './courier.js';
import { deploy } from './deployment.js';
import type { Engine } from './engines/engine.js';
import { checkConfig, loadConfig } from './load-config.js';
import { createLogger } from './logger.js';
import { operationsFor } from './operations/index.js';
import { fireSchedule } from './operations/schedules.js';
import type { RuntimeOptions, Service } from './runtime.js';
import { resolveSettings, type Settings } from './settings.js';
import { feedSink } from './sinks.js';
import { createStreams, type EventLog } from './streams/index.js';
import { startSweep } from './sweep.js';

const DEFAULT_CONCURRENCY = 200;
const DEFAULT_DRAIN_MS = 30_000;

const callerSchema = z.object({ tenant: nameSchema, actor: nameSchema.optional() });

/** Loads the project, connects its three parts, and starts the worker if this process is one. */
export async function openService(options: RuntimeOptions = {}): Promise<Service> {
  // Each part is closed before those that it was built on, also when start-up fails halfway.
  const closers: (() => unknown)[] = [];
  let closing: Promise<void> | undefined;
  const close = (): Promise<void> => {
    closing ??= (async () => {
      for (const closer of closers.reverse()) await closer();
    })();
    return closing;
  };
  try {
    return { ...(await assemble(options, (closer) => closers.push(closer))), close };
  } catch (error) {
    await close();
    throw error;
  }
}

async function assemble(
  options: RuntimeOptions,
  onClose: (closer: () => unknown) => void,
): Promise<Omit<Service, 'close'>> {
  const { env = process.env, worker = true } = options;
  const root = resolve(options.root ?? '.');
  const logger = options.logger ?? createLogger(env);
  const config = options.config ? checkConfig(options.config) : await loadConfig(root);
  const settings = resolveSettings(options, env, config, root);
  if (settings.engine === 'memory' && !worker) {
    throw new RuntreeError(
      'invalid_config',
      'The memory engine runs in one process, which must be the worker too. Use Temporal to split them.',
    );
  }

  const deployment = await deploy(config, settings, { root, env, logger });
  onClose(() => deployment.models.close());
  const sinks = (options.sinks ?? []).map((sink) => feedSink(sink, logger));
  onClose(() => Promise.all(sinks.map((sink) => sink.flush())));
  const bus = await openBus(settings, logger);
  onClose(() => bus.close());

  const publish = (rootId: string, events: RunEvent[]): void => {
    bus.publish(rootId, events);
    for (const sink of sinks) sink.send(events);
  };
  const onCommit = ({ events, outbox, aborted }: Committed): void => {
    if (aborted.length > 0) bus.abort(aborted);
    for (const rootId of new Set(events.map((event) => event.rootId)))
      publish(
        rootId,
        events.filter((event) => event.rootId === rootId),
      );
    courier.deliver(outbox);
  };
  const store = await openStore({ url: settings.databaseUrl, root, onCommit });
  onClose(() => store.close());
  const streams = createStreams({ bus, logger, log: logOf(store) });
  onClose(() => streams.close());
  const engine = await openEngine(settings, logger);
  onClose(() => engine.close());
  const courier = new Courier(store, engine, logger);
  onClose(() => courier.close());

  const shared = { ...deployment, store, streams, logger };
  if (worker) {
    const publishLive = (event: RunEvent): void => publish(event.rootId, [event]);
    const steps = createRunSteps({ ...shared, bus, transcripts: new TranscriptCache(), publishLive });
    await engine.work(
      { ...steps, fireSchedule: (ref, attempt) => fireSchedule(shared, ref, attempt) },
      {
        concurrency: config.worker?.concurrency ?? DEFAULT_CONCURRENCY,
        drainMs: parseDuration(config.worker?.drainTimeout ?? '') ?? DEFAULT_DRAIN_MS,
      },
    );
    onClose(() => engine.drain());
    onClose(startSweep(store, engine, logger).stop);
  }

  const { submit: _submit, blobBytes: _blobBytes, ...api } = operationsFor({ ...shared, tenant: 'default' });
  return {
    ...api,
    logger,
    as: (caller) => operationsFor({ ...shared, ...parseRequest(callerSchema, caller) }),
    authenticate: async (token) => {
      const key = await store.query((sql) => findKey(sql, token));
      return key && { tenant: key.tenant, actor: `key:${key.id}` };
    },
    health: async () => {
      const storeIsUp = store
        .query((sql) => readLastSeq(sql, ''))
        .then(
          () => true,
          () => false,
        );
      return { engine: await engine.isUp(), store: await storeIsUp };
    },
  };
}

async function openBus({ redisUrl }: Settings, logger: Logger): Promise<Bus> {
  if (redisUrl === undefined) return createMemoryBus({ logger });
  return (await import('../bus/redis-bus.js')).createRedisBus({ url: redisUrl, logger });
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
