import { z } from 'zod';
import { collectionNamesSchema, type NoteScope, noteScopes, searchLimitSchema } from '../../contracts/memory.js';

export interface RecallOptions {
  /** Collections to search for the latest message. */
  collections?: string[];
  /** Scopes whose pinned notes, and whose notes on the latest message, are added. */
  notes?: NoteScope[];
  /** The most passages, and the most notes besides the pinned. Default 5. */
  limit?: number;
}

export const recallSchema = z
  .strictObject({
    collections: collectionNamesSchema.optional(),
    notes: z.array(z.enum(noteScopes)).min(1).optional(),
    limit: searchLimitSchema.default(5),
  })
  .refine(({ collections, notes }) => collections || notes, 'Say what to recall, with `collections` or `notes`');

export type Recall = z.output<typeof recallSchema>;
