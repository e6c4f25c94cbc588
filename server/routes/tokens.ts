import { tokenRequestSchema } from '../../contracts/tokens.js';
import type { App, ServerContext } from '../context.js';
import { callerOf } from '../guard.js';
import * as responses from './responses.js';
import { route } from './schemas.js';

export function addTokenRoutes(app: App, { service, auth, temporalUiUrl }: ServerContext): void {
  app.post(
    '/v1/tokens',
    route('read', 'createToken', 'Make a short-lived token for one run or session', {
      body: tokenRequestSchema,
      response: { 201: responses.token },
    }),
    async (request, reply) => {
      const token = await service.access.createToken(request.api, callerOf(request), request.body);
      reply.code(201).header('cache-control', 'no-store');
      return token;
    },
  );
  app.get(
    '/v1/me',
    route('read', 'getIdentity', "Get the caller's tenant and scopes", { response: { 200: responses.identity } }),
    (request) => {
      const { tenant, scopes, token } = callerOf(request);
      return { tenant, scopes, dev: auth === 'dev', token, temporalUiUrl: token ? null : (temporalUiUrl ?? null) };
    },
  );
}
