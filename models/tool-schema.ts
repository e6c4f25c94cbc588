import { isJsonObject, type Json, type JsonObject } from '../contracts/json.js';
import { resolve } from '../dsl/schema/json-schema.js';
import type { Dialect } from './dialect.js';
import { rootObject } from './root-object.js';
import { wellFormed } from './well-formed.js';

const HOLDS_SCHEMAS_BY_NAME = new Set(['properties', 'patternProperties', '$defs', 'definitions']);
const HOLDS_SCHEMAS = new Set(['items', 'prefixItems', 'anyOf', 'oneOf', 'allOf', 'additionalProperties', 'not']);
const UNNAMED_REFERENCE = /^#(?!\/(\$defs|definitions)\/[^/]+$)(\/|$)/;

const converted = { google: new WeakMap<JsonObject, JsonObject>(), rest: new WeakMap<JsonObject, JsonObject>() };

/** A tool's schema in a form that the provider takes. It may allow more than the original, and never less. */
export function toolSchema(schema: JsonObject, dialect: Dialect): JsonObject {
  const cache = dialect === 'google' ? converted.google : converted.rest;
  const result = cache.get(schema) ?? convert(schema, dialect);
  cache.set(schema, result);
  return result;
}

function convert({ $schema, $id, ...schema }: JsonObject, dialect: Dialect): JsonObject {
  const portable = rewrite(rootObject(withNamedReferences(wellFormed(schema))), forAll);
  return dialect === 'google' ? rewrite(portable, forGemini) : portable;
}

/** Makes every reference point into `$defs`. Gemini takes no other, and reshaping the root would break any other. */
function withNamedReferences(schema: JsonObject): JsonObject {
  const { $defs, definitions, ...root } = schema;
  const names = new Map<string, string>();
  const rename = (node: JsonObject): JsonObject => {
    if (typeof node.$ref !== 'string' || !UNNAMED_REFERENCE.test(node.$ref)) return node;
    const name = names.get(node.$ref) ?? `runtree_${names.size + 1}`;
    names.set(node.$ref, name);
    return { ...node, $ref: `#/$defs/${name}` };
  };
  const result = rewrite(schema, rename);
  for (const [reference, name] of names) {
    const target = reference === '#' ? root : resolve(reference, schema);
    const named = isJsonObject(result.$defs) ? result.$defs : {};
    result.$defs = { ...named, [name]: isJsonObject(target) ? rewrite(target, rename) : {} };
  }
  return result;
}

/** Applies `change` to every schema within, and to nothing that merely looks like one, such as a default. */
function rewrite(schema: JsonObject, change: (node: JsonObject) => JsonObject): JsonObject {
  const visit = (value: Json): Json => {
    if (Array.isArray(value)) return value.map(visit);
    return isJsonObject(value) ? rewrite(value, change) : value;
  };
  const entries = Object.entries(schema).map(([keyword, value]) => {
    if (!HOLDS_SCHEMAS_BY_NAME.has(keyword) || !isJsonObject(value)) {
      return [keyword, HOLDS_SCHEMAS.has(keyword) ? visit(value) : value];
    }
    const named = Object.entries(value).map(([name, item]) => [name, item === true ? {} : visit(item)]);
    return [keyword, Object.fromEntries(named)];
  });
  return change(Object.fromEntries(entries));
}

function forAll({ oneOf, ...node }: JsonObject): JsonObject {
  if (oneOf) node.anyOf ??= oneOf;
  // OpenAI and Gemini refuse an array without `items`, as a tuple is.
  if (node.type === 'array' && !isJsonObject(node.items)) {
    const members = node.prefixItems ?? node.items;
    node.items = Array.isArray(members) && members.length > 0 ? { anyOf: members } : {};
  }
  return node;
}

function forGemini({ format, ...node }: JsonObject): JsonObject {
  if (format === 'date-time') node.format = format;
  else if (format) node.description = [node.description, `Format: ${format}`].filter(Boolean).join('\n');
  const { enum: values, type, ...rest } = node;
  if (!Array.isArray(values)) return node;
  const types = new Set(values.filter((value) => value !== null).map((value) => typeof value));
  if (types.size < 2) return node;
  return { ...rest, anyOf: values.map((value): Json => (value === null ? { type: 'null' } : { const: value })) };
}
