import type { FastifyReply, FastifyRequest } from 'fastify';
import { z } from 'zod';
import { RuntreeError } from '../../contracts/errors.js';
import { invalidRequest } from '../../contracts/issues.js';
import { providerKeyRequestSchema as body } from '../../contracts/requests.js';
import type { App, ServerContext } from '../context.js';
import { sendError } from '../errors.js';
import { noContent, providerKey } from './responses.js';
import { route } from './schemas.js';

const params = z.object({ provider: z.string() });

const EXPECTED = 'Send the JSON { "apiKey": "<key>" } and no more, with 8 to 4,096 printable characters and no spaces';

export function addProviderKeyRoutes(app: App, { service }: ServerContext): void {
  /** The usual complaints about a body quote it: the text at a syntax error, or the name of an unknown field. */
  function errorHandler(error: unknown, request: FastifyRequest, reply: FastifyReply): void {
    const invalid = error instanceof RuntreeError && error.code === 'invalid_request';
    const quotes = invalid && !body.safeParse(request.body).success;
    sendError(reply, quotes ? invalidRequest([{ path: 'apiKey', message: EXPECTED }]) : error, service.logger);
  }

  app.put(
    '/v1/provider-keys/:provider',
    {
      ...route('admin', 'setProviderKey', "Store the tenant's own key for a model provider", {
        params,
        body,
        response: { 200: providerKey },
      }),
      errorHandler,
    },
    ({ api, params, body }) => api.providerKeys.set(params.provider, body),
  );
  app.get(
    '/v1/provider-keys',
    route('admin', 'listProviderKeys', 'List the providers for which the tenant has a key', {
      response: { 200: z.object({ providerKeys: z.array(providerKey) }) },
    }),
    ({ api }) => api.providerKeys.list(),
  );
  app.delete(
    '/v1/provider-keys/:provider',
    route('admin', 'deleteProviderKey', "Delete the tenant's key for a provider", {
      params,
      response: { 204: noContent },
    }),
    async ({ api, params }, reply) => {
      await api.providerKeys.delete(params.provider);
      return reply.code(204).send();
    },
  );
}
