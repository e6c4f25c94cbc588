import { z } from 'zod';
import { tool, toolset } from '../builders.js';
import type { ToolDefinition, ToolsetDefinition } from '../definitions.js';
import { searchArgs } from './knowledge.js';

export interface ConversationsOptions {
  /** Whose finished runs are searched: the calling run's user's, which is the default, its session's, or everyone's. */
  scope?: 'user' | 'session' | 'tenant';
  description?: string;
  tags?: string[];
  /** The most messages that a search gives. Default 10. */
  limit?: number;
}

const message = z.object({
  runId: z.string(),
  sessionId: z.string().nullable(),
  agent: z.string(),
  role: z.enum(['user', 'assistant']),
  at: z.string(),
  text: z.string(),
});

/** A toolset whose `search` finds what was said in earlier runs. It needs no handlers. */
export function conversations(
  name: string,
  options: ConversationsOptions = {},
): ToolsetDefinition<{ search: ToolDefinition }> {
  const { scope = 'user', description = 'Past conversations', tags, limit = 10, ...unknown } = options;
  const search: ToolDefinition = {
    ...tool({
      description: 'Search what was said in earlier conversations, by the words that it had',
      args: searchArgs,
      returns: z.object({
        messages: z.array(message),
        complete: z.boolean().describe('False while conversations are still being indexed'),
      }),
      display: { call: 'Searching past conversations for {query}' },
    }),
    origin: { kind: 'memory', serves: 'conversations', scope, limit, ...unknown },
  };
  return toolset(name, { description, tags, tools: { search } });
}
