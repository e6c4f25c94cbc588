import { z } from 'zod';
import type { Answer } from '../../contracts/api.js';
import { isJsonObject } from '../../contracts/json.js';
import { answerSchemas, awaitQuerySchema } from '../../contracts/requests.js';
import type { App } from '../context.js';
import { awaited, next } from './responses.js';
import { numeric, params, route } from './schemas.js';

const querystring = awaitQuerySchema.extend({ limit: numeric(awaitQuerySchema.shape.limit) });

/** Which fields an answer needs depends on the await's kind, so the operation names those that are wrong. */
const body = z.custom<Answer>(isJsonObject, 'Expected { approved }, { answer } or { result }');

export function addAwaitRoutes(app: App): void {
  const page = z.object({ awaits: z.array(awaited), next });
  app.get(
    '/v1/awaits',
    route('read', 'listAwaits', 'List open awaits', { querystring, response: { 200: page } }),
    ({ api, query }) => api.awaits.list(query),
  );
  app.post(
    '/v1/awaits/:id',
    route('approve', 'answerAwait', 'Answer an approval, a question or an external tool', {
      params,
      body,
      documentedBody: z.union(Object.values(answerSchemas)),
      response: { 200: awaited },
    }),
    ({ api, params, body }) => api.awaits.answer(params.id, body),
  );
}
