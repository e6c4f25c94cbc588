import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import serveStatic from '@fastify/static';
import type { FastifyReply } from 'fastify';
import { RuntreeError } from '../contracts/errors.js';
import type { App, ServerContext } from './context.js';

// From the package's root, so that it holds for the sources and for dist/ alike.
const ROOT = join(dirname(createRequire(import.meta.url).resolve('runtree/package.json')), 'dist', 'dashboard');

/** The page shows what models and tools wrote, so it may run its own files only, and talk to this server only. */
const CONTENT_POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "img-src 'self' data:",
  "connect-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
  "require-trusted-types-for 'script'",
].join('; ');

const open = { config: { access: 'public' }, schema: { hide: true } } as const;

function send(reply: FastifyReply, file: string, caching: string): FastifyReply {
  return reply
    .headers({ 'content-security-policy': CONTENT_POLICY, 'referrer-policy': 'no-referrer', 'cache-control': caching })
    .sendFile(file);
}

/** Serves the prebuilt dashboard. Its files hold no data, so they need no key. Its views are in the URL's fragment. */
export async function addDashboard(app: App, _context: ServerContext): Promise<void> {
  await app.register(serveStatic, { root: ROOT, serve: false, cacheControl: false });

  app.get('/', open, (_request, reply) => {
    if (existsSync(join(ROOT, 'index.html'))) return send(reply, 'index.html', 'no-cache');
    throw new RuntreeError('not_found', 'The dashboard is not built. Run `npm run build` in the runtree checkout.');
  });

  app.get<{ Params: { file: string } }>('/assets/:file', open, (request, reply) => {
    const { file } = request.params;
    if (/^\w[\w.-]*$/.test(file) && existsSync(join(ROOT, 'assets', file))) {
      // An asset's name holds a hash of its content.
      return send(reply, `assets/${file}`, 'public, max-age=31536000, immutable');
    }
    throw new RuntreeError('not_found', 'The dashboard has no such file. Reload the page.');
  });
}
