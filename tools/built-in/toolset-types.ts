import type { z } from 'zod';
import type { ToolContext } from '../../contracts/context.js';
import { RuntreeError } from '../../contracts/errors.js';
import { describeIssues, issuesOf } from '../../contracts/issues.js';
import type { ToolDefinition } from '../../dsl/definitions.js';

export interface NameOption {
  /** The toolset's name, and so the key of its handlers in the config's `tools`. */
  name?: string;
}

/** The handlers of a set of tools, in the form that `gen/` asks for. */
export type HandlersOf<Tools> = {
  [Name in keyof Tools]: Tools[Name] extends ToolDefinition<infer Args, infer Returns>
    ? (args: z.output<Args>, context: ToolContext) => Promise<z.output<Returns>>
    : never;
};

/** A mistake in a handler's options stops the start, and not the first call. */
export function parseOptions<Parsed>(owner: string, schema: z.ZodType<Parsed>, options: unknown): Parsed {
  const parsed = schema.safeParse(options);
  if (parsed.success) return parsed.data;
  throw new RuntreeError('invalid_config', `${owner}: ${describeIssues(issuesOf(parsed.error))}`);
}
