import type { z } from 'zod';
import { isJsonObject } from '../contracts/json.js';
import type { Place } from './problems.js';

export type Options<Table extends Record<string, z.ZodType>> = { [Key in keyof Table]?: z.output<Table[Key]> };

/** Parses each option alone, so that a bad one is reported and left out, and hides no problem in the others. */
export function readOptions<Table extends Record<string, z.ZodType>>(
  table: Table,
  given: unknown,
  place: Place,
): Options<Table> {
  if (!isJsonObject(given)) {
    place.report('Expected an object of options');
    return {};
  }
  for (const key of Object.keys(given)) {
    if (!Object.hasOwn(table, key)) place.at(key).report(`Unknown option. There are: ${Object.keys(table).join(', ')}`);
  }
  const entries = Object.entries(table).flatMap(([key, schema]) => {
    const parsed = schema.safeParse(given[key]);
    for (const { path, message } of parsed.error?.issues ?? []) place.at(key, ...path).report(message);
    return parsed.success ? [[key, parsed.data]] : [];
  });
  return Object.fromEntries(entries);
}
