import { STATUS_CODES } from 'node:http';
import swagger from '@fastify/swagger';
import Fastify, { type FastifySchema, type RouteOptions } from 'fastify';
import { z } from 'zod';
import { failure, noContent } from '../routes/responses.js';
import { JsonSchemas } from './json-schemas.js';

const openapi = {
  openapi: '3.1.0',
  info: { title: 'runtree', version: '1', description: 'Start, follow and steer durable runs of LLM agents.' },
  components: {
    securitySchemes: {
      bearer: {
        type: 'http',
        scheme: 'bearer',
        description: 'An API key, or a token from POST /v1/tokens. Each operation names the scope that it needs.',
      },
    },
  },
} as const;

const byContentType = z.object({ content: z.record(z.string(), z.object({ schema: z.unknown() })) });

/** The failures that follow from the kind of route. */
function failuresOf({ method, url, config, schema }: RouteOptions): number[] {
  const writes = method !== 'GET';
  return [
    ...[400, 403, 500, 503],
    ...(config?.access === 'public' ? [] : [401, 429]),
    ...(writes || url.includes(':') || schema?.querystring ? [404] : []),
    ...(writes ? [409, 413] : []),
  ];
}

function describeResponse(status: string, response: unknown, schemas: JsonSchemas): object {
  const description = STATUS_CODES[status];
  if (response === noContent) return { description, type: 'null' };
  const byType = byContentType.safeParse(response).data?.content ?? { 'application/json': { schema: response } };
  const content = Object.entries(byType).map(([type, { schema }]) => [type, { schema: schemas.convert(schema) }]);
  return { description, content: Object.fromEntries(content) };
}

function describe(route: RouteOptions, schemas: JsonSchemas): FastifySchema {
  const { params, querystring, headers, body, documentedBody = body, response, ...rest } = route.schema ?? {};
  const access = route.config?.access ?? 'admin';
  const failures = Object.fromEntries(failuresOf(route).map((status) => [status, failure]));
  const responses = Object.entries({ ...failures, ...(response ?? {}) });
  return {
    ...rest,
    security: access === 'public' ? [] : [{ bearer: [access] }],
    params: schemas.convert(params),
    querystring: schemas.convert(querystring),
    headers: schemas.convert(headers),
    body: schemas.convert(documentedBody),
    response: Object.fromEntries(responses.map(([status, each]) => [status, describeResponse(status, each, schemas)])),
  };
}

/** The plugin must be registered before its routes. It gets an instance of its own, so that start-up need not load it. */
export async function createDocument(routes: RouteOptions[]): Promise<object> {
  const schemas = new JsonSchemas();
  const app = Fastify();
  await app.register(swagger, { openapi, convertConstToEnum: false });
  for (const route of routes) {
    const { method, url } = route;
    const schema = describe(route, schemas);
    app.route({ method, url, config: { swaggerTransform: () => ({ schema, url }) }, handler: () => {} });
  }
  await app.ready();
  const document = app.swagger();
  await app.close();
  return { ...document, components: { ...openapi.components, schemas: schemas.named } };
}
