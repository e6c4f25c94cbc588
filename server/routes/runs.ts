import { z } from 'zod';
import {
  eventQuerySchema,
  forkRequestSchema,
  messageRequestSchema,
  runQuerySchema,
  startRequestSchema,
} from '../../contracts/requests.js';
import type { App, ServerContext } from '../context.js';
import { streamEvents } from '../sse.js';
import { numeric, pageQuery, params } from './schemas.js';

const startHeaders = z.looseObject({ 'idempotency-key': z.string().optional() });
const runQuery = runQuerySchema.extend(pageQuery.shape);
const eventQuery = eventQuerySchema.extend({
  after: numeric(eventQuerySchema.shape.after),
  limit: numeric(eventQuerySchema.shape.limit),
});

export function addRunRoutes(app: App, context: ServerContext): void {
  app.post(
    '/v1/runs',
    { config: { access: 'run' }, schema: { body: startRequestSchema, headers: startHeaders } },
    async (request, reply) => {
      const { api, body, headers } = request;
      const { run, created } = await api.submit(body, { idempotencyKey: headers['idempotency-key'] });
      reply.code(created ? 201 : 200).header('location', `/v1/runs/${run.id}`);
      return run;
    },
  );
  app.get('/v1/runs', { config: { access: 'read' }, schema: { querystring: runQuery } }, ({ api, query }) =>
    api.runs.list(query),
  );
  app.get('/v1/runs/:id', { config: { access: 'read' }, schema: { params } }, ({ api, params }) =>
    api.runs.get(params.id),
  );
  app.get('/v1/runs/:id/tree', { config: { access: 'read' }, schema: { params } }, ({ api, params }) =>
    api.runs.tree(params.id),
  );

  app.get(
    '/v1/runs/:id/events',
    { config: { access: 'read' }, schema: { params, querystring: eventQuery } },
    async (request, reply) => {
      const { api, params, query, headers } = request;
      reply.header('vary', 'accept');
      if (!headers.accept?.toLowerCase().includes('text/event-stream')) return api.runs.events(params.id, query);
      await streamEvents(context, reply, params.id, query);
      return reply;
    },
  );

  for (const control of ['cancel', 'pause', 'resume'] as const) {
    app.post(`/v1/runs/:id/${control}`, { config: { access: 'run' }, schema: { params } }, ({ api, params }) =>
      api.runs[control](params.id),
    );
  }
  app.post(
    '/v1/runs/:id/messages',
    { config: { access: 'run' }, schema: { params, body: messageRequestSchema } },
    ({ api, params, body }) => api.runs.send(params.id, body),
  );
  app.post(
    '/v1/runs/:id/fork',
    { config: { access: 'run' }, schema: { params, body: forkRequestSchema } },
    async (request, reply) => {
      const run = await request.api.runs.fork(request.params.id, request.body);
      reply.code(201).header('location', `/v1/runs/${run.id}`);
      return run;
    },
  );
}
