import { z } from 'zod';
import type { Answer } from '../../contracts/api.js';
import { isJsonObject } from '../../contracts/json.js';
import { awaitQuerySchema } from '../../contracts/requests.js';
import type { App } from '../context.js';
import { numeric, params } from './schemas.js';

const querystring = awaitQuerySchema.extend({ limit: numeric(awaitQuerySchema.shape.limit) });

/** Which fields an answer needs depends on the await's kind, so the operation names those that are wrong. */
const body = z.custom<Answer>(isJsonObject, 'Expected { approved }, { answer } or { result }');

export function addAwaitRoutes(app: App): void {
  app.get('/v1/awaits', { config: { access: 'read' }, schema: { querystring } }, ({ api, query }) =>
    api.awaits.list(query),
  );
  app.post('/v1/awaits/:id', { config: { access: 'approve' }, schema: { params, body } }, ({ api, params, body }) =>
    api.awaits.answer(params.id, body),
  );
}
