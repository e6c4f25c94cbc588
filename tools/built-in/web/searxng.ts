import { z } from 'zod';
import { messageOf, ToolError } from '../../../contracts/errors.js';
import { parseOptions } from '../toolset-types.js';
import type { SearchBackend } from './search-toolset.js';

const address = z.url({ protocol: /^https?$/, error: 'Expected a URL such as http://localhost:8080' });

const replySchema = z.object({
  results: z.array(z.object({ url: z.string().nullish(), title: z.string().nullish(), content: z.string().nullish() })),
  unresponsive_engines: z.array(z.array(z.unknown())).catch([]),
});

/** A back end that asks the SearXNG instance at `url`. A user and password in the URL are sent as basic auth. */
export function searxng(url: string): SearchBackend {
  const endpoint = new URL(parseOptions('searxng', address, url));
  const login = decodeURIComponent(`${endpoint.username}:${endpoint.password}`);
  const headers: Record<string, string> =
    login === ':' ? {} : { authorization: `Basic ${Buffer.from(login).toString('base64')}` };
  endpoint.username = endpoint.password = '';
  endpoint.pathname = endpoint.pathname.replace(/(\/search)?\/?$/, '/search');
  endpoint.searchParams.set('format', 'json');

  return async ({ query }, { signal }) => {
    const request = new URL(endpoint);
    request.searchParams.set('q', query);
    const response = await fetch(request, { headers, signal }).catch((error: Error) => {
      throw new Error(`SearXNG cannot be reached: ${messageOf(error.cause ?? error)}`, { cause: error });
    });
    const reply = replySchema.safeParse(await response.json().catch(() => undefined)).data;
    const { status } = response;
    if (status === 429 || status >= 500) throw new Error(`SearXNG answered with status ${status}.`);
    if (!response.ok || !reply) {
      const remedy = 'Check its URL, and that `search.formats` in its settings.yml lists json';
      throw new ToolError(`SearXNG gave no results as JSON (status ${status}). ${remedy}.`);
    }
    // An outage must not read as "nothing is known of this".
    if (reply.results.length === 0 && reply.unresponsive_engines.length > 0)
      throw new Error(`SearXNG's engines failed: ${reply.unresponsive_engines.map((e) => e.join(': ')).join(', ')}`);
    return reply.results.flatMap(({ url, title, content }) =>
      url ? { url, title: title ?? url, snippet: content ?? '' } : [],
    );
  };
}
