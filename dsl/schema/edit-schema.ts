import { isJsonObject, type Json, type JsonObject } from '../../contracts/json.js';
import { listOf, own, pointerSteps, resolve, tableOf } from './json-schema.js';

const COMBINATORS = ['anyOf', 'oneOf', 'allOf'];
const HOLD_SCHEMAS = [...COMBINATORS, 'prefixItems', 'items', 'additionalProperties', 'propertyNames', 'not'];
const HOLD_TABLES = ['properties', 'patternProperties', '$defs'];

function mapValues(table: JsonObject, change: (value: Json, key: string) => Json): JsonObject {
  return Object.fromEntries(Object.entries(table).map(([key, value]) => [key, change(value, key)]));
}

/** Changes every reference. A `$ref` key in a default or a constant is data, and stays. */
function mapReferences(schema: JsonObject, change: (reference: string) => string): JsonObject {
  const within = (member: Json): Json => (isJsonObject(member) ? mapReferences(member, change) : member);
  return mapValues(schema, (value, key) => {
    if (key === '$ref' && typeof value === 'string') return change(value);
    if (HOLD_TABLES.includes(key)) return mapValues(tableOf(value), within);
    if (!HOLD_SCHEMAS.includes(key)) return value;
    return Array.isArray(value) ? value.map(within) : within(value);
  });
}

export function withoutUnusedDefs({ $defs, ...body }: JsonObject): JsonObject {
  const used = new Set<string>();
  const visit = (schema: JsonObject): JsonObject =>
    mapReferences(schema, (reference) => {
      const name = pointerSteps(reference)[1];
      if (name !== undefined && !used.has(name)) {
        used.add(name);
        visit(tableOf(own($defs, name)));
      }
      return reference;
    });
  visit(body);
  const kept = Object.entries(tableOf($defs)).filter(([name]) => used.has(name));
  return kept.length === 0 ? body : { ...body, $defs: Object.fromEntries(kept) };
}

/** Puts what a schema's own `$ref` points to in its place. */
export function inlined(schema: JsonObject, root: JsonObject): JsonObject {
  const { $ref, ...rest } = schema;
  return typeof $ref === 'string' ? { ...tableOf(resolve($ref, root)), ...rest } : schema;
}

/** The schema without some top-level fields. Where it recurs, the nested values keep them. */
export function withoutFields(schema: JsonObject, fields: readonly string[]): JsonObject {
  if (fields.length === 0) return schema;
  const { $defs, ...whole } = mapReferences(schema, (reference) => (reference === '#' ? '#/$defs/__whole' : reference));
  const root = { $defs: { ...tableOf($defs), __whole: whole } };
  const strip = (node: JsonObject, entered: readonly Json[]): JsonObject => {
    if (node.$ref !== undefined)
      return entered.includes(node.$ref) ? node : strip(inlined(node, root), [...entered, node.$ref]);
    return mapValues(node, (value, key) => {
      if (COMBINATORS.includes(key)) return listOf(value).map((member) => strip(tableOf(member), entered));
      if (key === 'required') return listOf(value).filter((name) => !fields.includes(String(name)));
      if (key !== 'properties') return value;
      return Object.fromEntries(Object.entries(tableOf(value)).filter(([name]) => !fields.includes(name)));
    });
  };
  return withoutUnusedDefs({ ...strip(whole, []), ...root });
}
