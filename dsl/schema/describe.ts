import { z } from 'zod';
import { canonicalJson, type JsonObject } from '../../contracts/json.js';
import type { SchemaView } from '../design.js';
import { inlined, withoutUnusedDefs } from './edit-schema.js';
import { toJson } from './to-json.js';
import { defOf, hasPipe, type Schema } from './zod-tree.js';

/** In the views of handlers' values, marks what is not JSON: `Date` or `bigint`. */
export const NATIVE_TYPE = 'x-native';

/** The JSON Schema of a zod schema. Refinements have no such form, so it may allow more than zod does. */
export function describe(schema: Schema, view: SchemaView): JsonObject {
  const isValue = view === 'received' || view === 'returned';
  const { $schema: _dialect, ...converted } = z.toJSONSchema(schema, {
    io: isValue ? 'output' : 'input',
    unrepresentable: 'any',
    override: ({ zodSchema, jsonSchema }) => {
      const def = defOf(zodSchema);
      if (def.type === 'date') Object.assign(jsonSchema, { type: 'string', format: 'date-time' });
      if (isValue && def.type === 'date') jsonSchema[NATIVE_TYPE] = 'Date';
      if (isValue && def.type === 'bigint') jsonSchema[NATIVE_TYPE] = 'bigint';
      if (def.type === 'object' && jsonSchema.properties) {
        // Absent means that unknown keys are dropped, and false that they are refused.
        if (!def.catchall) delete jsonSchema.additionalProperties;
        const required = Object.entries(def.shape).flatMap(([key, field]) => (isRequired(field, view) ? [key] : []));
        if (required.length > 0) jsonSchema.required = required;
        else delete jsonSchema.required;
      }
      if ('default' in jsonSchema && !hasFixedDefault(zodSchema)) delete jsonSchema.default;
      // Every `z.int()` has these bounds, which tell a reader nothing.
      if (jsonSchema.minimum === Number.MIN_SAFE_INTEGER) delete jsonSchema.minimum;
      if (jsonSchema.maximum === Number.MAX_SAFE_INTEGER) delete jsonSchema.maximum;
    },
  });
  const root = converted as JsonObject;
  return withoutUnusedDefs(inlined(root, root));
}

function isRequired(field: Schema, view: SchemaView): boolean {
  const def = defOf(field);
  if (view === 'received' || (view === 'stored' && !hasPipe(field))) return field._zod.optout === undefined;
  // Zod lets these two see a missing key, but the key is still meant to be given.
  if (def.type === 'catch') return isRequired(def.innerType, view);
  if (def.type === 'pipe' && defOf(def.in).type === 'transform') return isRequired(def.out, view);
  return field._zod.optin === undefined;
}

const fixedDefaults = new WeakMap<Schema, boolean>();

/**
 * A default such as `Date.now` or a random id would change the design's hash at every load. Zod hides whether a
 * default is a function, so it is read twice, a tick of the clock apart.
 */
function hasFixedDefault(schema: Schema): boolean {
  const def = defOf(schema);
  // Zod shows a fallback for bad values as a default, which it is not.
  if (def.type === 'catch') return false;
  if (def.type !== 'default' && def.type !== 'prefault') return !('innerType' in def) || hasFixedDefault(def.innerType);
  let fixed = fixedDefaults.get(schema);
  if (fixed === undefined) {
    const first: unknown = def.defaultValue;
    const text = canonicalJson(toJson(first));
    for (const now = Date.now(), start = performance.now(); Date.now() === now && performance.now() - start < 2; );
    fixed = !(first instanceof Date) && text === canonicalJson(toJson(def.defaultValue));
    fixedDefaults.set(schema, fixed);
  }
  return fixed;
}
