import { z } from 'zod';
import { collectionNamesSchema, noteScopes, searchLimitSchema } from '../../contracts/memory.js';

const conversationScopes = ['user', 'session', 'tenant'] as const;

const kind = z.literal('memory');

export const memoryOriginSchema = z.discriminatedUnion('serves', [
  z.strictObject({
    kind,
    serves: z.literal('knowledge'),
    collections: collectionNamesSchema,
    limit: searchLimitSchema,
  }),
  z
    .strictObject({
      kind,
      serves: z.literal('notes'),
      action: z.enum(['save', 'search', 'pin', 'delete']),
      scope: z.enum(noteScopes),
      agent: z.string().min(1).optional(),
      limit: searchLimitSchema,
    })
    .refine(({ scope, agent }) => agent === undefined || scope === 'agent', "`agent` goes with the scope 'agent'"),
  z.strictObject({
    kind,
    serves: z.literal('conversations'),
    scope: z.enum(conversationScopes),
    limit: searchLimitSchema,
  }),
]);

export type MemoryOrigin = z.output<typeof memoryOriginSchema>;

export type OriginOf<Serves extends MemoryOrigin['serves']> = Extract<MemoryOrigin, { serves: Serves }>;
