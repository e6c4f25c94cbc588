import type { App } from '../context.js';
import { params, pageQuery as querystring } from './schemas.js';

export function addSessionRoutes(app: App): void {
  app.get('/v1/sessions', { config: { access: 'read' }, schema: { querystring } }, ({ api, query }) =>
    api.sessions.list(query),
  );
  app.get('/v1/sessions/:id', { config: { access: 'read' }, schema: { params } }, ({ api, params }) =>
    api.sessions.get(params.id),
  );
  app.get(
    '/v1/sessions/:id/transcript',
    { config: { access: 'read' }, schema: { params, querystring } },
    ({ api, params, query }) => api.sessions.transcript(params.id, query),
  );
  app.delete(
    '/v1/sessions/:id',
    { config: { access: 'admin' }, schema: { params } },
    async ({ api, params }, reply) => {
      await api.sessions.erase(params.id);
      return reply.code(204).send();
    },
  );
}
