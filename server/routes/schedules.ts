import type { ScheduleRequest } from '../../contracts/api.js';
import { scheduleRequestSchema } from '../../contracts/requests.js';
import type { App } from '../context.js';
import { params, pageQuery as querystring } from './schemas.js';

export function addScheduleRoutes(app: App): void {
  app.post(
    '/v1/schedules',
    { config: { access: 'run' }, schema: { body: scheduleRequestSchema } },
    async ({ api, body }, reply) => {
      const schedule = await api.schedules.create(body as ScheduleRequest);
      reply.code(201).header('location', `/v1/schedules/${encodeURIComponent(schedule.id)}`);
      return schedule;
    },
  );
  app.get('/v1/schedules', { config: { access: 'read' }, schema: { querystring } }, ({ api, query }) =>
    api.schedules.list(query),
  );
  app.get('/v1/schedules/:id', { config: { access: 'read' }, schema: { params } }, ({ api, params }) =>
    api.schedules.get(params.id),
  );
  for (const control of ['pause', 'resume'] as const) {
    app.post(`/v1/schedules/:id/${control}`, { config: { access: 'run' }, schema: { params } }, ({ api, params }) =>
      api.schedules[control](params.id),
    );
  }
  app.delete('/v1/schedules/:id', { config: { access: 'run' }, schema: { params } }, async ({ api, params }, reply) => {
    await api.schedules.delete(params.id);
    return reply.code(204).send();
  });
}
