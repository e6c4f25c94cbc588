import { isJsonObject, type Json, type JsonObject } from '../../contracts/json.js';
import { resolve, tableOf } from './json-schema.js';

const HOLD_TABLES = new Set(['properties', 'patternProperties', 'dependentSchemas', 'dependencies']);
const HOLD_SCHEMAS = new Set([
  ...['anyOf', 'oneOf', 'allOf', 'not', 'if', 'then', 'else', 'prefixItems', 'items', 'contains'],
  ...['additionalProperties', 'propertyNames', 'unevaluatedItems', 'unevaluatedProperties'],
]);
// `$async` and `id` are no part of 2020-12, but change what ajv does.
const DROPPED = new Set(['$schema', '$id', 'id', '$async', '$defs', 'definitions']);

/**
 * A schema of any draft from 4 on, in the form that the design's own have: 2020-12, with each reference pointing to the
 * root or into `$defs`. A reference to anything outside the schema is dropped, and never fetched.
 */
export function toCurrentDraft(root: JsonObject): JsonObject {
  const names = new Map<string, string>();

  function rename(given: string): string | undefined {
    const reference = decoded(given);
    if (reference === '#') return reference;
    if (resolve(reference, root) === undefined) return undefined;
    const own = /^#\/(?:\$defs|definitions)\/([a-z][\w.-]*)$/i.exec(reference)?.[1];
    if (!names.has(reference))
      names.set(reference, own && ![...names.values()].includes(own) ? own : `__part${names.size}`);
    return `#/$defs/${names.get(reference)}`;
  }

  function within(value: Json): Json {
    if (Array.isArray(value)) return value.map(within);
    return isJsonObject(value) ? convert(value) : value;
  }

  function convert(schema: JsonObject): JsonObject {
    const entries = Object.entries(withCurrentKeywords(schema)).flatMap(([key, value]): [string, Json][] => {
      if (DROPPED.has(key)) return [];
      if (key === '$ref') {
        const reference = rename(String(value));
        return reference ? [[key, reference]] : [];
      }
      if (!HOLD_TABLES.has(key)) return [[key, HOLD_SCHEMAS.has(key) ? within(value) : value]];
      return [[key, Object.fromEntries(Object.entries(tableOf(value)).map(([name, item]) => [name, within(item)]))]];
    });
    return Object.fromEntries(entries);
  }

  const body = convert(root);
  const $defs: JsonObject = {};
  // The map grows while it is read.
  for (const [reference, name] of names) $defs[name] = within(resolve(reference, root) ?? true);
  return names.size > 0 ? { ...body, $defs } : body;
}

function withCurrentKeywords({ additionalItems, nullable, ...schema }: JsonObject): JsonObject {
  if (Array.isArray(schema.items)) {
    schema.prefixItems = schema.items;
    schema.items = additionalItems ?? true;
  }
  if (nullable === true && typeof schema.type === 'string') schema.type = [schema.type, 'null'];
  if (typeof schema.required === 'boolean') delete schema.required;
  for (const [exclusive, bound] of Object.entries({ exclusiveMinimum: 'minimum', exclusiveMaximum: 'maximum' })) {
    const limit = schema[bound];
    if (schema[exclusive] === true && limit !== undefined) schema[exclusive] = limit;
    else if (typeof schema[exclusive] === 'boolean') delete schema[exclusive];
  }
  return schema;
}

function decoded(reference: string): string {
  try {
    return decodeURIComponent(reference);
  } catch {
    return reference;
  }
}
