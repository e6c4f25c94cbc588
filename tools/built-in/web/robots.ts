import { createRequire } from 'node:module';
import { ToolError } from '../../../contracts/errors.js';
import { type Guard, guardedGet } from './guarded-get.js';
import { decodeBody, readBody } from './read-body.js';

type Rules = { isAllowed(url: string, userAgent: string): boolean | undefined };

// The package's own types do not describe its CommonJS export.
const parseRobots: (url: string, text: string) => Rules = createRequire(import.meta.url)('robots-parser');

// The least that RFC 9309 asks a reader to take.
const MAX_BYTES = 512_000;
const MAX_REDIRECTS = 5;
const KEPT_MS = 3_600_000;
const KEPT_SITES = 200;

/** What sites allow, remembered for an hour. */
export class Robots {
  readonly #sites = new Map<string, { rules: Rules; until: number }>();

  async assertAllowed(url: URL, guard: Guard): Promise<void> {
    let site = this.#sites.get(url.origin);
    if (!site || site.until < Date.now()) {
      site = { rules: await fetchRules(new URL('/robots.txt', url), guard), until: Date.now() + KEPT_MS };
      this.#sites.set(url.origin, site);
      const [oldest = ''] = this.#sites.keys();
      if (this.#sites.size > KEPT_SITES) this.#sites.delete(oldest);
    }
    const [product = ''] = guard.userAgent.split(/[\s/]/);
    if (site.rules.isAllowed(url.href, product) === false)
      throw new ToolError(`The robots.txt of ${url.host} forbids fetching ${url}.`, { code: 'robots_disallowed' });
  }
}

/** A site without the file allows everything, and one that fails to serve it nothing. */
async function fetchRules(url: URL, guard: Guard): Promise<Rules> {
  const { response } = await guardedGet(url, { ...guard, maxRedirects: MAX_REDIRECTS });
  const status = response.statusCode ?? 0;
  if (status < 300) return parseRobots(url.href, decodeBody((await readBody(response, MAX_BYTES)).bytes, 'text/plain'));
  response.destroy();
  if (status === 429 || status >= 500) throw new Error(`${url} answered with status ${status}, so nothing is fetched.`);
  return parseRobots(url.href, '');
}
