import websocket from '@fastify/websocket';
import Fastify from 'fastify';
import type { ZodTypeProvider } from 'fastify-type-provider-zod';
import type { z } from 'zod';
import { invalidRequest, issuesOf, parseContext } from '../contracts/issues.js';
import type { App, ServerContext } from './context.js';
import { addDashboard } from './dashboard.js';
import { refuseConnection, sendError } from './errors.js';
import { addGuard } from './guard.js';
import { IncomingRequest } from './incoming-request.js';
import { parseJson } from './json-body.js';
import { limits } from './limits.js';
import { addMcpRoute } from './mcp/route.js';
import { addOpenApi } from './openapi/index.js';
import { addProtocolRoutes } from './protocols/index.js';
import { addAwaitRoutes } from './routes/awaits.js';
import { addLookupRoutes } from './routes/lookups.js';
import { addMemoryRoutes } from './routes/memory.js';
import { addProviderKeyRoutes } from './routes/provider-keys.js';
import { addRegistryRoutes } from './routes/registry.js';
import { addRunRoutes } from './routes/runs.js';
import { addScheduleRoutes } from './routes/schedules.js';
import { addSessionRoutes } from './routes/sessions.js';
import { addSocketRoute } from './routes/socket.js';
import { addStatusRoutes } from './routes/status.js';
import { addTokenRoutes } from './routes/tokens.js';

const socketOptions = {
  // A frame a little over the limit gets an error that names it. One far over is not read, and closes with 1009.
  maxPayload: 16 * limits.frameBytes,
  // A slow reader finds its close code behind the data that it has yet to read.
  closeTimeout: 120_000,
};

export async function createApp(context: ServerContext): Promise<App> {
  const { logger } = context.service;
  const app = Fastify({
    http: { IncomingMessage: IncomingRequest },
    bodyLimit: limits.bodyBytes,
    requestTimeout: 300_000,
    // Node's limit on headers comes first, so an id of any length gets the operation's own answer.
    routerOptions: { maxParamLength: 16 * 1024 },
    // The guard answers instead, in the usual shape.
    return503OnClosing: false,
    frameworkErrors: (error, _request, reply) => sendError(reply, error, logger),
    clientErrorHandler: refuseConnection,
  }).withTypeProvider<ZodTypeProvider>();

  app.setErrorHandler((error, _request, reply) => sendError(reply, error, logger));
  app.setValidatorCompiler<z.ZodType>(({ schema }) => (value) => {
    const parsed = schema.safeParse(value, parseContext(value));
    return parsed.success ? { value: parsed.data } : { error: invalidRequest(issuesOf(parsed.error)) };
  });
  // Response schemas only describe: replies come from our own operations.
  app.setSerializerCompiler(() => (data) => JSON.stringify(data));
  // Every body is JSON, whatever it is labelled: `curl -d` calls it a form.
  app.removeAllContentTypeParsers();
  app.addContentTypeParser('*', { parseAs: 'buffer' }, async (_request: unknown, body: Buffer) =>
    parseJson(body, 'body'),
  );

  await app.register(websocket, {
    options: socketOptions,
    errorHandler: (error) => logger.debug({ err: error }, 'A WebSocket broke the protocol, and is being closed'),
    // Each socket closes itself, with a code.
    preClose: (done) => done(),
  });

  addGuard(app, context);
  // Its pages come before the document, as they are no part of the API.
  await addDashboard(app, context);
  addOpenApi(app);
  addStatusRoutes(app, context);
  addRunRoutes(app, context);
  addAwaitRoutes(app);
  addSessionRoutes(app);
  addScheduleRoutes(app);
  addLookupRoutes(app);
  addTokenRoutes(app, context);
  addProviderKeyRoutes(app, context);
  addRegistryRoutes(app);
  addMemoryRoutes(app);
  addSocketRoute(app, context);
  addMcpRoute(app, context);
  addProtocolRoutes(app, context);
  return app;
}
