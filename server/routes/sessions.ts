import type { App } from '../context.js';
import { params, pageQuery as querystring } from './schemas.js';

export function addSessionRoutes(app: App): void {
  app.get('/v1/sessions', { schema: { querystring } }, ({ api, query }) => api.sessions.list(query));
  app.get('/v1/sessions/:id', { schema: { params } }, ({ api, params }) => api.sessions.get(params.id));
  app.get('/v1/sessions/:id/transcript', { schema: { params, querystring } }, ({ api, params, query }) =>
    api.sessions.transcript(params.id, query),
  );
  app.delete('/v1/sessions/:id', { schema: { params } }, async ({ api, params }, reply) => {
    await api.sessions.erase(params.id);
    return reply.code(204).send();
  });
}
