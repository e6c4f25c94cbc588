import { z } from 'zod';
import { messageOf } from '../../contracts/errors.js';
import type { Shape } from '../design.js';
import type { Place } from '../problems.js';
import { shapeOf } from './shape.js';
import { childrenOf, defOf, isCodec, isSchema, type Schema } from './zod-tree.js';

/** Arguments and inputs are handed to the user's functions. Results and outputs are only stored and sent on. */
export type Role = 'input' | 'result';

const REMEDIES: Partial<Record<string, string>> = {
  bigint: 'Use z.int(), or a string',
  map: 'Use z.record()',
  set: 'Use z.array()',
  undefined: 'Use .optional() or z.null()',
  void: 'Leave the option out, or use z.null()',
  nan: 'Use z.null()',
  file: 'Use z.base64()',
  custom: 'Describe its JSON, and add .refine() or a z.codec()',
  transform: 'Start from a schema of the JSON, as in z.string().transform()',
  promise: 'Describe the awaited value',
  success: 'Use z.boolean()',
  symbol: 'Use a string',
  function: 'Functions belong in the config',
};

/** The shape of a user's schema, or undefined if it has problems, which are reported. */
export function checkSchema(given: unknown, role: Role, place: Place): Shape | undefined {
  const seen = new Set<unknown>();
  let sound = true;
  const visit = (schema: unknown, at: Place): void => {
    if (seen.has(schema)) return;
    const problem = isSchema(schema) ? problemOf(schema, role) : "Expected a zod 4 schema. Use `z` from 'runtree/dsl'";
    if (problem) {
      sound = false;
      at.report(problem);
    } else if (isSchema(schema)) {
      seen.add(schema);
      for (const [step, child] of childrenOf(schema)) visit(child, step === null ? at : at.at(step));
    }
  };
  try {
    visit(given, place);
    return sound && isSchema(given) ? shapeOf(given) : undefined;
  } catch (error) {
    place.report(`The schema cannot be read: ${messageOf(error)}`);
    return undefined;
  }
}

function problemOf(schema: Schema, role: Role): string | undefined {
  const def = defOf(schema);
  const remedy = REMEDIES[def.type];
  if (remedy) return `JSON cannot carry z.${def.type}(). ${remedy}`;
  if (def.type === 'literal') {
    const isJson = (value: unknown): boolean =>
      value === null || typeof value === 'string' || typeof value === 'boolean' || Number.isFinite(value);
    if (!def.values.every(isJson))
      return 'JSON cannot carry this literal. Use a string, finite number, boolean or null';
  }
  if (def.type === 'object' && Object.hasOwn(def.shape, '__proto__'))
    return 'Zod cannot check a field named __proto__. Rename it, or use z.record()';
  if (def.type === 'pipe' && role === 'result' && !isCodec(schema))
    return 'A result is stored as JSON, so a one-way transform or pipe cannot apply. Remove it, or use z.codec()';
  if (def.type === 'union' && 'discriminator' in def) {
    try {
      // Zod looks at the options' tags only when it first parses.
      z.safeParse(z.core.clone(schema, { ...def, checks: [] }), { [String(def.discriminator)]: Symbol() });
    } catch (error) {
      return messageOf(error);
    }
  }
  return undefined;
}
