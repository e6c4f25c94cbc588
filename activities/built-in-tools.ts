import { z } from 'zod';
import type { JsonObject } from '../contracts/json.js';
import { SEARCH_TOOL } from '../dsl/tool-search.js';

/** A tool that the runtime itself serves. */
export interface BuiltInTool<Args extends JsonObject = JsonObject> {
  id: string;
  name: string;
  description: string;
  args: z.ZodType<Args>;
  schema: JsonObject;
}

function builtIn<Args extends JsonObject>(name: string, description: string, args: z.ZodType<Args>): BuiltInTool<Args> {
  const { $schema: _dialect, ...schema } = JSON.parse(JSON.stringify(z.toJSONSchema(args, { io: 'input' })));
  return { id: `runtree.${name}`, name, description, args, schema };
}

export const askUser = builtIn(
  'ask_user',
  'Ask the user a question, and wait for the answer.',
  z.object({
    question: z.string().min(1),
    choices: z.array(z.string()).default([]).describe('The answers to choose from. Leave it out for free text.'),
  }),
);

export const readResult = builtIn(
  'read_result',
  'Read on in a tool result that was shortened. Its marker gives the id and the offset.',
  z.object({ id: z.string(), offset: z.coerce.number().int().min(0).max(2_000_000_000) }),
);

export const searchTools = builtIn(
  SEARCH_TOOL,
  'Find more tools. Search before you conclude that something cannot be done. Those found can be called in your next turn.',
  z.object({ query: z.string().min(1).max(1_000).describe('Keywords for what the tool should do, or its name') }),
);
