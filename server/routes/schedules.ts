import { z } from 'zod';
import type { ScheduleRequest } from '../../contracts/api.js';
import { scheduleRequestSchema } from '../../contracts/requests.js';
import type { App } from '../context.js';
import { next, noContent, schedule } from './responses.js';
import { params, pageQuery as querystring, route } from './schemas.js';

const one = { params, response: { 200: schedule } };
const controls = { pause: 'Stop a schedule from starting runs', resume: 'Let a paused schedule start runs again' };

export function addScheduleRoutes(app: App): void {
  app.post(
    '/v1/schedules',
    route('run', 'createSchedule', 'Start runs on a schedule', {
      body: scheduleRequestSchema,
      response: { 201: schedule },
    }),
    async ({ api, body }, reply) => {
      const created = await api.schedules.create(body as ScheduleRequest);
      reply.code(201).header('location', `/v1/schedules/${encodeURIComponent(created.id)}`);
      return created;
    },
  );
  app.get(
    '/v1/schedules',
    route('read', 'listSchedules', 'List schedules', {
      querystring,
      response: { 200: z.object({ schedules: z.array(schedule), next }) },
    }),
    ({ api, query }) => api.schedules.list(query),
  );
  app.get('/v1/schedules/:id', route('read', 'getSchedule', 'Get a schedule', one), ({ api, params }) =>
    api.schedules.get(params.id),
  );
  for (const control of ['pause', 'resume'] as const) {
    app.post(
      `/v1/schedules/:id/${control}`,
      route('run', `${control}Schedule`, controls[control], one),
      ({ api, params }) => api.schedules[control](params.id),
    );
  }
  app.delete(
    '/v1/schedules/:id',
    route('run', 'deleteSchedule', 'Delete a schedule', { params, response: { 204: noContent } }),
    async ({ api, params }, reply) => {
      await api.schedules.delete(params.id);
      return reply.code(204).send();
    },
  );
}
