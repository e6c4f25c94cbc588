import { isIP } from 'node:net';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { RuntreeError } from '../contracts/errors.js';
import { shorten } from '../contracts/text.js';

const urlOf = (text: string): URL | undefined => (URL.canParse(text) ? new URL(text) : undefined);

/** Without keys, any page that the user opens could send requests here, directly or by rebinding its own name. */
export function refuseWebPages({ headers: { host = '', origin } }: FastifyRequest, ownHost: string): void {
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

/**
 * With keys, any page may call: it has no cookie to ride on, and gets only what its own token allows. The headers go
 * on the raw response, so that streams have them too. Gives true for a preflight, which needs no more than a 204.
 */
export function admitWebPages({ method, headers }: FastifyRequest, { raw }: FastifyReply): boolean {
  raw.setHeader('access-control-allow-origin', '*');
  raw.setHeader('access-control-expose-headers', '*');
  if (method !== 'OPTIONS' || headers['access-control-request-method'] === undefined) return false;
  raw.setHeader('access-control-allow-methods', 'GET, POST, PUT, DELETE');
  // The wildcard does not cover Authorization.
  raw.setHeader('access-control-allow-headers', 'authorization, *');
  raw.setHeader('access-control-max-age', '7200');
  return true;
}
