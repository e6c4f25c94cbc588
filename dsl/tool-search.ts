import { z } from 'zod';
import type { AgentSpec } from './design.js';
import type { Place } from './problems.js';
import { matcherOf, patternSchema } from './sources/patterns.js';

export const SEARCH_TOOL = 'search_tools';

export type ToolSearch = { limit: number; always: string[] };

export const toolSearchSchema = z.preprocess(
  (given) => (typeof given === 'boolean' ? (given ? {} : undefined) : given),
  z.strictObject({ limit: z.int().min(1).max(50).default(5), always: z.array(patternSchema).default([]) }).optional(),
);

export function checkAlways({ toolSearch, offers, discovers }: AgentSpec, place: Place): void {
  // What a run will find is not known yet.
  if (!toolSearch || discovers) return;
  for (const pattern of toolSearch.always) {
    if (!offers.map(({ target }) => target.id).some(matcherOf([pattern])))
      place.report(`${JSON.stringify(pattern)} matches nothing in \`uses\`. Write ids, such as 'orders.find'`);
  }
}
