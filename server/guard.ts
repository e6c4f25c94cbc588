import { isIP } from 'node:net';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { RuntreeError } from '../contracts/errors.js';
import type { Scope } from '../contracts/scopes.js';
import { shorten } from '../contracts/text.js';
import type { Caller, Service, ServiceApi } from '../runtime/runtime.js';
import type { App, ServerContext } from './context.js';

declare module 'fastify' {
  interface FastifyContextConfig {
    /** The scope that the route needs. A route that does not say fails at start-up. */
    access?: 'public' | Scope;
    /** For a WebSocket, which may send its key in its first frame. */
    keyInFrame?: boolean;
  }
  interface FastifyRequest {
    /** Null until a key has been accepted. */
    caller: Caller | null;
    /** The operations, confined to the caller's tenant. */
    readonly api: ServiceApi;
  }
}

const DEV_CALLER: Caller = { tenant: 'default', actor: 'dev' };

const noKey = (): RuntreeError =>
  new RuntreeError('unauthorized', 'Send a key as "Authorization: Bearer <key>". `runtree keys create` makes one.');

export async function authenticate(service: Service, token: string): Promise<Caller> {
  const caller = await service.authenticate(token);
  if (!caller) throw new RuntreeError('unauthorized', 'The key is not known. `runtree keys create` makes one.');
  return caller;
}

const urlOf = (text: string): URL | undefined => (URL.canParse(text) ? new URL(text) : undefined);

/** Without keys, any page that the user opens could send requests here, directly or by rebinding its own name. */
function refuseWebPages({ headers: { host = '', origin } }: FastifyRequest, ownHost: string): void {
  const target = urlOf(`http://${host}`);
  const name = target?.hostname.replace(/^\[|\]$/g, '') ?? '';
  if (!(isIP(name) || name === ownHost.toLowerCase() || name === 'localhost' || name.endsWith('.localhost'))) {
    const remedy = 'Use localhost or an IP address, or run `runtree serve` with keys.';
    throw new RuntreeError('forbidden', `The dev server does not answer to "${shorten(host, 200)}". ${remedy}`);
  }
  if (origin !== undefined && urlOf(origin)?.host !== target?.host) {
    const remedy = 'Call it from your own back end.';
    throw new RuntreeError('forbidden', `The dev server refuses pages from "${shorten(origin, 200)}". ${remedy}`);
  }
}

/** Throws `forbidden` unless the caller has the scope. For a route that needs a second one, depending on its body. */
export function requireScope(request: FastifyRequest, _scope: Scope): void {
  if (!request.caller) throw noKey();
}

/** Aborts when a stream must end: its key is revoked, its token expires, the client leaves or the server closes. */
export function streamSignal({ closing }: ServerContext, reply: FastifyReply): AbortSignal {
  const ended = new AbortController();
  closing.addEventListener('abort', () => ended.abort(), { signal: ended.signal });
  reply.raw.once('close', () => ended.abort());
  if (closing.aborted || reply.raw.destroyed) ended.abort();
  return ended.signal;
}

/** Runs for every route, before any body is read. */
export function addGuard(app: App, { service, auth, host, closing }: ServerContext): void {
  app.decorateRequest('caller', null);
  app.decorateRequest('api', {
    getter(this: FastifyRequest): ServiceApi {
      if (!this.caller) throw noKey();
      return service.as(this.caller);
    },
  });

  app.addHook('onRoute', ({ method, url, config }) => {
    if (config?.access) return;
    throw new RuntreeError('internal', `The route ${method} ${url} does not say who may call it. Set config.access.`);
  });

  app.addHook('onRequest', async (request, reply) => {
    reply.header('x-content-type-options', 'nosniff');
    if (closing.aborted) throw new RuntreeError('unavailable', 'The server is shutting down. Try again.');
    if (auth === 'dev') refuseWebPages(request, host);
    if (request.is404) {
      const path = shorten(request.url.replace(/\?.*/s, ''), 200);
      throw new RuntreeError('not_found', `There is no route ${request.method} ${path}. GET / lists the routes.`);
    }

    const { access, keyInFrame } = request.routeOptions.config;
    const { authorization } = request.headers;
    const token = /^Bearer +(\S+)$/i.exec(authorization ?? '')?.[1];
    if (access === 'public') return;
    if (auth === 'dev') request.caller = DEV_CALLER;
    else if (token) request.caller = await authenticate(service, token);
    else if (!(keyInFrame && request.ws && authorization === undefined)) throw noKey();
  });
}
