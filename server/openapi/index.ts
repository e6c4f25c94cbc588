import type { RouteOptions } from 'fastify';
import { z } from 'zod';
import type { App } from '../context.js';
import { route } from '../routes/schemas.js';

declare module 'fastify' {
  interface FastifySchema {
    /** What the document gives as the body, for a route that leaves part of the checking to its handler. */
    documentedBody?: z.ZodType;
  }
}

/** Serves the document of the routes that are added from here on. It is made when it is first asked for. */
export function addOpenApi(app: App): void {
  const routes: RouteOptions[] = [];
  app.addHook('onRoute', (options) => {
    // Fastify goes on to change the options that it was given.
    if (options.method !== 'HEAD') routes.push({ ...options, schema: { ...options.schema } });
  });

  let document: Promise<object> | undefined;
  app.get(
    '/openapi.json',
    route('public', 'getOpenApi', 'Get this document', { response: { 200: z.unknown() } }),
    () => {
      document ??= import('./document.js').then(({ createDocument }) => createDocument(routes));
      return document;
    },
  );
}
