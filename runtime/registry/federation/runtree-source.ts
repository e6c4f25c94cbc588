import { z } from 'zod';
import { httpUrlSchema, registryTagsSchema, registryToolSchema } from '../../../contracts/registry.js';
import { nameSchema } from '../../../contracts/requests.js';
import type { Source } from './source.js';

const pageSchema = z.object({ toolsets: z.array(z.unknown()), next: z.string().nullable() });

// Not strict: the other server may be a later version.
const entrySchema = z.object({
  name: nameSchema,
  version: nameSchema,
  description: z.string(),
  tags: registryTagsSchema,
  tools: z.array(z.object(registryToolSchema.shape)).nullable(),
  instances: z.array(z.object({ url: httpUrlSchema })),
  importedFrom: z.object({}).nullable(),
});

export const runtreeSource: Source = {
  path: '/v1/registry/toolsets',
  pageSize: 50,
  readPage(body) {
    const { toolsets, next } = pageSchema.parse(body);
    const entries = toolsets.flatMap((toolset) => entrySchema.safeParse(toolset).data ?? []);
    // What the other side has itself imported stays there, so no entry can go round in a circle.
    const listed = entries.flatMap(({ importedFrom, instances, ...entry }) =>
      importedFrom ? [] : [{ ...entry, urls: instances.map(({ url }) => url), packages: [] }],
    );
    return { listed, unreadable: toolsets.length - entries.length, next };
  },
};
