import { z } from 'zod';
import { httpUrlSchema } from '../../../contracts/registry.js';
import { nameSchema } from '../../../contracts/requests.js';
import { shorten } from '../../../contracts/text.js';
import type { Source } from './source.js';

const OFFICIAL = 'io.modelcontextprotocol.registry/official';

const pageSchema = z.object({
  servers: z.array(z.unknown()).nullable(),
  metadata: z.object({ nextCursor: z.string().nullish() }).nullish(),
});

const entrySchema = z.object({
  server: z.object({
    name: nameSchema,
    version: nameSchema,
    description: z.string().nullish(),
    remotes: z.array(z.object({ type: z.string(), url: z.string() })).nullish(),
    packages: z.array(z.object({ registryType: z.string(), identifier: z.string() })).nullish(),
  }),
  _meta: z.object({ [OFFICIAL]: z.object({ status: z.string().nullish() }).nullish() }).nullish(),
});

/** A URL with `{variables}` is a template that its user must fill in. */
function isCallable({ type, url }: { type: string; url: string }): boolean {
  return type === 'streamable-http' && !url.includes('{') && httpUrlSchema.safeParse(url).success;
}

/** The MCP registry API, v0.1. */
export const mcpSource: Source = {
  path: '/v0.1/servers',
  pageSize: 100,
  readPage(body) {
    const { servers, metadata } = pageSchema.parse(body);
    const entries = (servers ?? []).flatMap((server) => entrySchema.safeParse(server).data ?? []);
    const listed = entries
      .filter(({ _meta }) => _meta?.[OFFICIAL]?.status !== 'deleted')
      .map(({ server: { name, version, description, remotes, packages } }) => ({
        name,
        version,
        description: shorten(description ?? '', 4_000),
        tags: [],
        tools: null,
        urls: (remotes ?? []).filter(isCallable).map(({ url }) => url),
        packages: (packages ?? []).map(({ registryType, identifier }) => shorten(`${registryType}:${identifier}`, 500)),
      }));
    return { listed, unreadable: (servers?.length ?? 0) - entries.length, next: metadata?.nextCursor || null };
  },
};
