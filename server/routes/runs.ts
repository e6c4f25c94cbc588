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
import { eventPage, next, noContent, run, tree } from './responses.js';
import { numeric, pageQuery, params, route } from './schemas.js';

const startHeaders = z.looseObject({ 'idempotency-key': z.string().optional() });
const runQuery = runQuerySchema.extend(pageQuery.shape);
const eventQuery = eventQuerySchema.extend({
  after: numeric(eventQuerySchema.shape.after),
  limit: numeric(eventQuerySchema.shape.limit),
});

const eventsOrStream = {
  content: { 'application/json': { schema: eventPage }, 'text/event-stream': { schema: z.string() } },
};

const controls = {
  cancel: 'End a run and its descendants',
  pause: "Start no more steps in a run's subtree",
  resume: 'Let a paused run go on',
};

export function addRunRoutes(app: App, context: ServerContext): void {
  app.post(
    '/v1/runs',
    route('run', 'startRun', 'Start a run; a replay or a steer gives 200', {
      body: startRequestSchema,
      headers: startHeaders,
      response: { 200: run, 201: run },
    }),
    async ({ api, body, headers }, reply) => {
      const submitted = await api.submit(body, { idempotencyKey: headers['idempotency-key'] });
      reply.code(submitted.created ? 201 : 200).header('location', `/v1/runs/${submitted.run.id}`);
      return submitted.run;
    },
  );
  app.get(
    '/v1/runs',
    route('read', 'listRuns', 'List root runs, newest first', {
      querystring: runQuery,
      response: { 200: z.object({ runs: z.array(run), next }) },
    }),
    ({ api, query }) => api.runs.list(query),
  );
  app.get('/v1/runs/:id', route('read', 'getRun', 'Get a run', { params, response: { 200: run } }), ({ api, params }) =>
    api.runs.get(params.id),
  );
  app.get(
    '/v1/runs/:id/tree',
    route('read', 'getRunTree', 'Get a run with its descendants', { params, response: { 200: tree } }),
    ({ api, params }) => api.runs.tree(params.id),
  );
  app.get(
    '/v1/runs/:id/events',
    route('read', 'getRunEvents', "Get a page of a subtree's events, or follow them as server-sent events", {
      params,
      querystring: eventQuery,
      response: { 200: eventsOrStream, 204: noContent },
    }),
    async ({ api, params, query, headers }, reply) => {
      reply.header('vary', 'accept');
      if (!headers.accept?.toLowerCase().includes('text/event-stream')) return api.runs.events(params.id, query);
      await streamEvents(context, reply, params.id, query);
      return reply;
    },
  );

  for (const control of ['cancel', 'pause', 'resume'] as const) {
    app.post(
      `/v1/runs/:id/${control}`,
      route('run', `${control}Run`, controls[control], { params, response: { 200: run } }),
      ({ api, params }) => api.runs[control](params.id),
    );
  }
  app.post(
    '/v1/runs/:id/messages',
    route('run', 'sendMessage', 'Give a live run a message', {
      params,
      body: messageRequestSchema,
      response: { 200: run },
    }),
    ({ api, params, body }) => api.runs.send(params.id, body),
  );
  app.post(
    '/v1/runs/:id/fork',
    route('run', 'forkRun', 'Start a new run that keeps the steps before `step`', {
      params,
      body: forkRequestSchema,
      response: { 201: run },
    }),
    async ({ api, params, body }, reply) => {
      const fork = await api.runs.fork(params.id, body);
      reply.code(201).header('location', `/v1/runs/${fork.id}`);
      return fork;
    },
  );
}
