import { canonicalJson, isJsonObject, type Json, type JsonObject } from '../contracts/json.js';
import { type Form, formsOf, listOf, tableOf } from '../dsl/schema/json-schema.js';

/** One form that the arguments may take. */
type Variant = { properties: JsonObject; required: string[] };

/**
 * Providers want a plain object at a schema's root. A union becomes one object with the fields of all its members,
 * and a description of which go together. The design's own schema still judges the arguments.
 */
export function rootObject(schema: JsonObject): JsonObject {
  const { anyOf, oneOf, allOf, $ref, ...rest } = schema;
  if (!anyOf && !oneOf && !allOf && !$ref) return { ...schema, type: 'object', properties: schema.properties ?? {} };
  const variants = formsOf(schema, schema).map(toVariant);
  const names = new Set(variants.flatMap(({ properties }) => Object.keys(properties)));
  const merged = [...names].map((name) => [name, either(variants.flatMap(({ properties }) => properties[name] ?? []))]);
  const required = [...names].filter((name) => variants.every((variant) => variant.required.includes(name)));
  const forms = variants.length > 1 && `Give exactly one of these forms: ${variants.map(describe).join(' | ')}`;
  const description = [rest.description, forms].filter(Boolean).join('\n');
  return {
    ...rest,
    ...(description && { description }),
    type: 'object',
    properties: Object.fromEntries(merged),
    required,
  };
}

function toVariant(form: Form): Variant {
  return {
    properties: Object.fromEntries(form.flatMap((part) => Object.entries(tableOf(part.properties)))),
    required: form.flatMap((part) => listOf(part.required).map(String)),
  };
}

function either(schemas: Json[]): Json {
  const distinct = [...new Map(schemas.map((schema) => [canonicalJson(schema), schema])).values()];
  if (distinct.length === 1) return distinct[0] ?? {};
  const tags = distinct.map(constantOf);
  return tags.every((tag) => typeof tag === 'string') ? { type: 'string', enum: tags } : { anyOf: distinct };
}

function constantOf(schema: Json): Json | undefined {
  return isJsonObject(schema) ? schema.const : undefined;
}

function describe({ properties, required }: Variant): string {
  const fields = Object.entries(properties).map(([name, schema]) => {
    const constant = constantOf(schema);
    return `${name}${required.includes(name) ? '' : '?'}${constant === undefined ? '' : `: ${JSON.stringify(constant)}`}`;
  });
  return `{ ${fields.join(', ')} }`;
}
