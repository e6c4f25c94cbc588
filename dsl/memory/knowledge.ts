import { z } from 'zod';
import { tool, toolset } from '../builders.js';
import type { ToolDefinition, ToolsetDefinition } from '../definitions.js';

export interface KnowledgeOptions {
  /** Default: the collection that has the toolset's name. */
  collections?: string[];
  /** Tells the model what the documents are about. */
  description?: string;
  tags?: string[];
  /** The most passages that a search gives. Default 5. */
  limit?: number;
}

export const searchArgs = z.object({ query: z.string().min(1).describe('A question, or words to look for') });

const passage = z.object({
  collection: z.string(),
  source: z.string(),
  title: z.string().nullable(),
  heading: z.string().nullable(),
  text: z.string(),
});

/** A toolset whose `search` finds passages in collections of documents. It needs no handlers. */
export function knowledge(name: string, options: KnowledgeOptions = {}): ToolsetDefinition<{ search: ToolDefinition }> {
  const { collections = [name], description = `The documents of ${name}`, tags, limit = 5, ...unknown } = options;
  const search: ToolDefinition = {
    ...tool({
      description: `Search documents, and get the best passages with their sources. They hold: ${description}`,
      args: searchArgs,
      returns: z.object({ passages: z.array(passage) }),
      display: { call: 'Searching for {query}' },
    }),
    origin: { kind: 'memory', serves: 'knowledge', collections, limit, ...unknown },
  };
  return toolset(name, { description, tags, tools: { search } });
}
