import { z } from 'zod';
import { TOOL_OPTIONS } from '../check-tool.js';
import type { Place } from '../problems.js';
import { type Options, readOptions } from '../read-options.js';
import type { Selection, ToolRules } from './foreign-tools.js';
import { patternSchema } from './patterns.js';

const { tags, timeout, retry, atMostOnce, onError, approval, awaitTimeout, cache } = TOOL_OPTIONS;
const { inject, uiOnly, display, endsRun } = TOOL_OPTIONS;
const description = z.string().optional();

const FOR_ALL = { tags, timeout, retry, atMostOnce, onError, approval, awaitTimeout, cache };
const FOR_SOME = { ...FOR_ALL, description, inject, uiOnly, display, endsRun };

export const SOURCE_OPTIONS = {
  description,
  include: z.array(patternSchema).optional(),
  exclude: z.array(patternSchema).optional(),
  tools: z.record(patternSchema, z.unknown()).optional(),
  ...FOR_ALL,
};

export function readSelection(options: Options<typeof SOURCE_OPTIONS>, place: Place): Selection {
  const tools = Object.entries(options.tools ?? {}).map(([pattern, given]) => [
    pattern,
    rulesIn(readOptions(FOR_SOME, given, place.at('tools', pattern)), FOR_SOME),
  ]);
  return {
    include: options.include ?? null,
    exclude: options.exclude ?? [],
    all: rulesIn(options, FOR_ALL),
    tools: Object.fromEntries(tools),
  };
}

/** An option that is not set must not hide the one beneath it. */
function rulesIn(options: object, table: object): ToolRules {
  return Object.fromEntries(Object.entries(options).filter(([key, value]) => key in table && value !== undefined));
}
