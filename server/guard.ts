import type { FastifyReply, FastifyRequest } from 'fastify';
import { RuntreeError } from '../contracts/errors.js';
import { impliedScopes, type Scope } from '../contracts/scopes.js';
import { shorten } from '../contracts/text.js';
import { assertScope, type Grant, isToken } from '../runtime/access/index.js';
import type { Service, ServiceApi } from '../runtime/runtime.js';
import type { App, ServerContext } from './context.js';
import { admitWebPages, refuseWebPages } from './origins.js';

declare module 'fastify' {
  interface FastifyContextConfig {
    /** The scope that the route needs. A route that does not say fails at start-up. */
    access?: 'public' | Scope;
    /** For a WebSocket, which may send its key in its first frame. */
    keyInFrame?: boolean;
  }
  interface FastifyRequest {
    /** Null until a key or a token has been accepted. */
    caller: Grant | null;
    /** The operations, confined to the caller's tenant, and to what a token reaches and is shown. */
    readonly api: ServiceApi;
  }
}

const DEV: Grant = { tenant: 'default', actor: 'dev', scopes: impliedScopes(['admin']), keyId: null, token: null };

const TRACEPARENT = /^00-(?!0{32})[0-9a-f]{32}-(?!0{16})[0-9a-f]{16}-[0-9a-f]{2}$/;

const noKey = (): RuntreeError =>
  new RuntreeError('unauthorized', 'Send a key as "Authorization: Bearer <key>". `runtree keys create` makes one.');

/** `dev` takes anything for its key, but holds a token to its limits, as `serve` will. */
export async function authenticate({ service, auth }: ServerContext, secret: string): Promise<Grant> {
  if (auth === 'dev' && !isToken(secret)) return DEV;
  const grant = await service.access.authenticate(secret);
  if (grant) return grant;
  throw new RuntreeError(
    'unauthorized',
    isToken(secret)
      ? 'The token has expired, is not known, or its key was revoked. Get a new one.'
      : 'The key is not known, or was revoked. `runtree keys create` makes one.',
  );
}

export function apiFor(service: Service, grant: Grant, traceparent?: string): ServiceApi {
  return service.access.confine(service.as({ tenant: grant.tenant, actor: grant.actor, traceparent }), grant);
}

export function callerOf({ caller }: FastifyRequest): Grant {
  if (!caller) throw noKey();
  return caller;
}

/** Throws `forbidden` unless the caller has the scope. For a route that needs a second one, depending on its body. */
export function requireScope(request: FastifyRequest, scope: Scope): void {
  assertScope(callerOf(request), scope);
}

/** Aborts when a stream must end: its key is revoked, its token expires, the client leaves or the server closes. */
export function streamSignal({ service, closing }: ServerContext, reply: FastifyReply): AbortSignal {
  const ended = new AbortController();
  const end = (): void => {
    closing.removeEventListener('abort', end);
    ended.abort();
  };
  closing.addEventListener('abort', end);
  reply.raw.once('close', end);
  if (closing.aborted || reply.raw.destroyed) end();
  service.access.watch(callerOf(reply.request), ended.signal, end);
  return ended.signal;
}

/** Runs for every route, before any body is read. */
export function addGuard(app: App, context: ServerContext): void {
  const { service, auth, host, closing } = context;
  app.decorateRequest('caller', null);
  app.decorateRequest('api', {
    getter(this: FastifyRequest): ServiceApi {
      return apiFor(service, callerOf(this), TRACEPARENT.exec(String(this.headers.traceparent))?.[0]);
    },
  });

  app.addHook('onRoute', ({ method, url, config }) => {
    if (config?.access) return;
    throw new RuntreeError('internal', `The route ${method} ${url} does not say who may call it. Set config.access.`);
  });

  app.addHook('onRequest', async (request, reply) => {
    reply.header('x-content-type-options', 'nosniff');
    if (auth === 'dev') refuseWebPages(request, host);
    else if (admitWebPages(request, reply)) return reply.code(204).send();
    if (closing.aborted) throw new RuntreeError('unavailable', 'The server is shutting down. Try again.');
    if (request.is404) {
      const route = `${request.method} ${shorten(request.url.replace(/\?.*/s, ''), 200)}`;
      throw new RuntreeError('not_found', `There is no route ${route}. GET /openapi.json lists the routes.`);
    }

    const { access = 'admin', keyInFrame } = request.routeOptions.config;
    if (access === 'public') return;
    const { authorization } = request.headers;
    const secret = /^Bearer +(\S+)$/i.exec(authorization ?? '')?.[1];
    if (secret || auth === 'dev') request.caller = await authenticate(context, secret ?? '');
    else if (keyInFrame && request.ws && authorization === undefined) return;
    requireScope(request, access);
    await service.throttle(callerOf(request).tenant);
  });
}
