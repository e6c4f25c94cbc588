import { z } from 'zod';
import { parseRequest } from '../contracts/issues.js';
import { nameSchema } from '../contracts/requests.js';
import { readLastSeq } from '../store/reads/log.js';
import { createAccess } from './access/index.js';
import { createExposure } from './mcp/index.js';
import { type OnClose, openParts } from './open-parts.js';
import { operationsFor } from './operations/index.js';
import type { RuntimeOptions, Service } from './runtime.js';
import { startWork } from './start-work.js';

const callerSchema = z.object({ tenant: nameSchema, actor: nameSchema.optional(), traceparent: z.string().optional() });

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

async function assemble(options: RuntimeOptions, onClose: OnClose): Promise<Omit<Service, 'close'>> {
  const parts = await openParts(options, onClose);
  const { store, engine, bus, logger, quotas, metrics, settings } = parts;
  if (options.worker ?? true) await startWork(parts, onClose);
  const access = createAccess({ store, logger });
  onClose(() => access.close());

  return {
    ...operationsFor({ ...parts, tenant: 'default' }),
    as: (caller) => operationsFor({ ...parts, ...parseRequest(callerSchema, caller) }),
    logger,
    access,
    mcp: createExposure(parts),
    throttle: (tenant) => quotas.throttle(tenant),
    metrics: () => metrics.render(),
    health: async () => {
      const [storeIsUp, engineIsUp, redisIsUp] = await Promise.all([
        store
          .query((sql) => readLastSeq(sql, ''))
          .then(
            () => true,
            () => false,
          ),
        engine.isUp(),
        settings.redisUrl === undefined ? null : bus.isUp(),
      ]);
      return { store: storeIsUp, engine: engineIsUp, redis: redisIsUp };
    },
  };
}
