import { z } from 'zod';
import type { App } from '../context.js';
import { event, next, noContent, session } from './responses.js';
import { params, pageQuery as querystring, route } from './schemas.js';

export function addSessionRoutes(app: App): void {
  app.get(
    '/v1/sessions',
    route('read', 'listSessions', 'List sessions, newest first', {
      querystring,
      response: { 200: z.object({ sessions: z.array(session), next }) },
    }),
    ({ api, query }) => api.sessions.list(query),
  );
  app.get(
    '/v1/sessions/:id',
    route('read', 'getSession', 'Get a session', { params, response: { 200: session } }),
    ({ api, params }) => api.sessions.get(params.id),
  );
  app.get(
    '/v1/sessions/:id/transcript',
    route('read', 'getTranscript', "Get a page of a session's transcript; `limit` counts turns", {
      params,
      querystring,
      response: { 200: z.object({ events: z.array(event), next }) },
    }),
    ({ api, params, query }) => api.sessions.transcript(params.id, query),
  );
  app.delete(
    '/v1/sessions/:id',
    route('admin', 'eraseSession', 'Erase a session with its runs and blobs', { params, response: { 204: noContent } }),
    async ({ api, params }, reply) => {
      await api.sessions.erase(params.id);
      return reply.code(204).send();
    },
  );
}
