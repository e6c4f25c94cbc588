import { z } from 'zod';
import { RuntreeError } from '../../contracts/errors.js';
import type { App, ServerContext } from '../context.js';
import { callerOf } from '../guard.js';
import { route } from './schemas.js';

const alive = z.object({ status: z.literal('ok') });

const ready = z.object({
  status: z.literal('ready'),
  store: z.boolean(),
  engine: z.boolean(),
  redis: z.boolean().nullable(),
  warning: z.string().optional(),
});

const prometheusText = { content: { 'text/plain': { schema: z.string() } } };

const NO_REDIS = 'No answer from Redis. Runs go on, and subscribers get logged events, but no live text.';

export function addStatusRoutes(app: App, { service, metricsTenant }: ServerContext): void {
  app.get(
    '/healthz',
    route('public', 'getHealth', 'Whether the process serves', { response: { 200: alive } }),
    () => ({ status: 'ok' }) as const,
  );
  app.get(
    '/readyz',
    route('public', 'getReadiness', 'Whether the store and the engine answer', { response: { 200: ready } }),
    async () => {
      const health = await service.health();
      if (health.store && health.engine) {
        return { status: 'ready' as const, ...health, ...(health.redis === false && { warning: NO_REDIS }) };
      }
      const parts = { 'the store': health.store, 'the engine': health.engine, Redis: health.redis };
      const down = Object.entries(parts).flatMap(([part, up]) => (up === false ? [part] : []));
      throw new RuntreeError('unavailable', `Not ready: no answer from ${down.join(' or ')}.`, { details: health });
    },
  );
  // The figures name no tenant, but they sum over all, so they are not for every key.
  app.get(
    '/metrics',
    route('admin', 'getMetrics', "Get this process's metrics, for Prometheus", { response: { 200: prometheusText } }),
    async (request, reply) => {
      if (metricsTenant !== undefined && callerOf(request).tenant !== metricsTenant)
        throw new RuntreeError(
          'forbidden',
          "The metrics are for the operator's tenant alone (RUNTREE_METRICS_TENANT).",
        );
      const { contentType, text } = await service.metrics();
      return reply.type(contentType).send(text);
    },
  );
}
