import type { LookupAddress } from 'node:dns';
import http, { type IncomingMessage } from 'node:http';
import https from 'node:https';
import { isIP, type LookupFunction } from 'node:net';
import { ToolError } from '../../../contracts/errors.js';
import { shorten } from '../../../contracts/text.js';
import { mayConnect } from './address-rules.js';
import { type Allowed, bareHost } from './allow-list.js';

export type Resolve = (host: string) => Promise<LookupAddress[]>;

export interface Guard {
  allowPrivate: Allowed[];
  maxRedirects: number;
  userAgent: string;
  resolve: Resolve;
  signal: AbortSignal;
}

const REDIRECTS = [301, 302, 303, 307, 308];
const MAX_URL_LENGTH = 2_048;

export function parseUrl(text: string, base?: URL): URL {
  const url = URL.canParse(text, base?.href) ? new URL(text, base) : undefined;
  if (url?.protocol !== 'http:' && url?.protocol !== 'https:')
    throw new ToolError(`${shorten(text, 200)} is not a whole http or https URL.`);
  if (url.username || url.password) throw new ToolError('A URL with a user or a password is not fetched.');
  url.hash = '';
  if (url.href.length > MAX_URL_LENGTH) throw new ToolError(`The URL is longer than ${MAX_URL_LENGTH} characters.`);
  return url;
}

/** Follows redirects, and holds each address against the rules. `admit` may refuse a URL before it is asked for. */
export async function guardedGet(
  start: URL,
  guard: Guard,
  admit?: (url: URL) => Promise<void>,
): Promise<{ url: URL; response: IncomingMessage }> {
  let url = start;
  for (let redirects = 0; redirects <= guard.maxRedirects; redirects++) {
    const addresses = await checkedAddresses(url, guard);
    await admit?.(url);
    const response = await get(url, addresses, guard);
    const { location } = response.headers;
    if (!location || !REDIRECTS.includes(response.statusCode ?? 0)) return { url, response };
    response.destroy();
    // Node reads a header as Latin-1, and servers send UTF-8.
    url = parseUrl(Buffer.from(location, 'latin1').toString(), url);
  }
  throw new ToolError(`${start} redirects more than ${guard.maxRedirects} times.`, { code: 'too_many_redirects' });
}

async function checkedAddresses(url: URL, { allowPrivate, resolve, signal }: Guard): Promise<LookupAddress[]> {
  const host = bareHost(url);
  const port = Number(url.port || (url.protocol === 'https:' ? 443 : 80));
  const family = isIP(host);
  const addresses = family ? [{ address: host, family }] : await lookUp(host, resolve, signal);
  if (addresses.length === 0) throw new ToolError(`There is no host ${host}.`);
  if (addresses.every(({ address }) => mayConnect({ host, port, address }, allowPrivate))) return addresses;
  throw new ToolError(`${url.host} is a private address, so it is not fetched.`, { code: 'private_address' });
}

/** A lookup cannot be canceled, only left behind. */
function lookUp(host: string, resolve: Resolve, signal: AbortSignal): Promise<LookupAddress[]> {
  signal.throwIfAborted();
  return new Promise((found, failed) => {
    const abort = (): void => failed(signal.reason);
    signal.addEventListener('abort', abort);
    resolve(host)
      .then(found, (error: NodeJS.ErrnoException) => (error.code === 'ENOTFOUND' ? found([]) : failed(error)))
      .finally(() => signal.removeEventListener('abort', abort));
  });
}

function get(url: URL, addresses: LookupAddress[], { userAgent, signal }: Guard): Promise<IncomingMessage> {
  // A second lookup could give another answer than the one that was checked.
  const lookup: LookupFunction = (_host, { all }, done) =>
    setImmediate(() => (all ? done(null, addresses) : done(null, addresses[0]?.address ?? '', addresses[0]?.family)));
  const headers = {
    'user-agent': userAgent,
    accept: 'text/html, text/*;q=0.9, application/json;q=0.8, */*;q=0.1',
    'accept-encoding': 'gzip, br',
  };
  // No shared agent: its sockets, or its proxy, lead to addresses that were not checked.
  return new Promise((resolve, reject) => {
    (url.protocol === 'https:' ? https : http)
      .get(url, { headers, lookup, signal, agent: false }, resolve)
      .on('error', reject);
  });
}
