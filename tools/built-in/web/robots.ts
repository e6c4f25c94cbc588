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
/** Matching takes up to the path's length for each character of a rule with a wildcard, and blocks the process. */
const MAX_MATCH_STEPS = 50_000_000;

type Site = { rules: Rules; wildcardLength: number; until: number };

/** What sites allow, remembered for an hour. */
export class Robots {
  readonly #sites = new Map<string, Site>();

  async assertAllowed(url: URL, guard: Guard): Promise<void> {
    const { rules, wildcardLength } = await this.#siteOf(url, guard);
    const refusal = (reason: string): ToolError =>
      new ToolError(`The robots.txt of ${url.host} ${reason} ${url}.`, { code: 'robots_disallowed' });
    if (wildcardLength * (url.pathname + url.search).length > MAX_MATCH_STEPS)
      throw refusal('has too many patterns to be held against');
    const [product = ''] = guard.userAgent.split(/[\s/]/);
    if (rules.isAllowed(url.href, product) === false) throw refusal('forbids fetching');
  }

  async #siteOf(url: URL, guard: Guard): Promise<Site> {
    const known = this.#sites.get(url.origin);
    if (known && known.until > Date.now()) return known;
    const file = new URL('/robots.txt', url);
    const text = await fetchRules(file, guard);
    const wildcardLength = text.split(/[\r\n]/).reduce((sum, line) => sum + (line.includes('*') ? line.length : 0), 0);
    const site = { rules: parseRobots(file.href, text), wildcardLength, until: Date.now() + KEPT_MS };
    this.#sites.set(url.origin, site);
    const [oldest = ''] = this.#sites.keys();
    if (this.#sites.size > KEPT_SITES) this.#sites.delete(oldest);
    return site;
  }
}

/** A site without the file allows everything, and one that fails to serve it nothing. */
async function fetchRules(url: URL, guard: Guard): Promise<string> {
  const { response } = await guardedGet(url, { ...guard, maxRedirects: MAX_REDIRECTS });
  const status = response.statusCode ?? 0;
  if (status < 300) return decodeBody((await readBody(response, MAX_BYTES)).bytes, 'text/plain');
  response.destroy();
  if (status === 429 || status >= 500) throw new Error(`${url} answered with status ${status}, so nothing is fetched.`);
  return '';
}
