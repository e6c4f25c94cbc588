import { z } from 'zod';
import { tool, toolset } from '../../../dsl/builders.js';
import type { ToolsetDefinition } from '../../../dsl/definitions.js';
import { type HandlersOf, type NameOption, parseOptions } from '../toolset-types.js';
import { instantOf, isTimeZone, timeIn } from './zones.js';

const zone = z
  .string()
  .min(1)
  .max(100)
  .optional()
  .describe('An IANA name such as Europe/Paris. Default: the home zone');
const returns = z.object({ time: z.string().describe('ISO 8601'), weekday: z.string(), timeZone: z.string() });

const tools = {
  now: tool({ description: 'Tell the date and time', args: z.object({ timeZone: zone }), returns }),
  convert: tool({
    description: 'Tell what a date and time of one zone is in another',
    args: z.object({
      time: z.string().max(40).describe('Such as 2030-01-31T14:30. An offset in it overrides `from`'),
      from: zone,
      to: zone,
    }),
    returns,
  }),
};

const optionsSchema = z.strictObject({
  timeZone: z.string().refine(isTimeZone, 'Expected a name such as Europe/Paris').default('UTC'),
});

/** The date and time, in any zone. */
export function timeToolset({ name = 'time' }: NameOption = {}): ToolsetDefinition<typeof tools> {
  return toolset(name, { description: 'The date and time', tags: ['read'], tools });
}

/** The handlers of `timeToolset()`. `timeZone` is the home zone. Default UTC, so that all workers agree. */
export function timeHandlers(options: { timeZone?: string } = {}): HandlersOf<typeof tools> {
  const home = parseOptions('timeHandlers', optionsSchema, options).timeZone;
  return {
    now: async ({ timeZone = home }) => timeIn(Date.now(), timeZone),
    convert: async ({ time, from = home, to = home }) => timeIn(instantOf(time, from), to),
  };
}
