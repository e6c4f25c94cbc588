import { canonicalJson, isJsonObject, type Json, type JsonObject } from '../contracts/json.js';

const MAX_DEPTH = 16;

/** One form that the arguments may take. */
type Variant = { properties: JsonObject; required: string[] };

const listOf = (value: Json | undefined): Json[] => (Array.isArray(value) ? value : []);

/**
 * Providers want a plain object at a schema's root. A union becomes one object with the fields of all its members,
 * and a description of which go together. The design's own schema still judges the arguments.
 */
export function rootObject(schema: JsonObject): JsonObject {
  const { anyOf, oneOf, allOf, $ref, ...rest } = schema;
  if (!anyOf && !oneOf && !allOf && !$ref) return { ...schema, type: 'object', properties: schema.properties ?? {} };
  const variants = variantsOf(schema, schema, 0);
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

function variantsOf(node: Json | undefined, root: JsonObject, depth: number): Variant[] {
  if (!isJsonObject(node) || depth > MAX_DEPTH) return [{ properties: {}, required: [] }];
  const within = (member: Json | undefined): Variant[] => variantsOf(member, root, depth + 1);
  const own: Variant = {
    properties: isJsonObject(node.properties) ? node.properties : {},
    required: listOf(node.required).map(String),
  };
  const factors = [
    ...(typeof node.$ref === 'string' ? [within(follow(node.$ref, root))] : []),
    ...listOf(node.allOf).map(within),
    ...[node.anyOf, node.oneOf].map((members) => listOf(members).flatMap(within)),
  ];
  return factors
    .filter((factor) => factor.length > 0)
    .reduce((variants, factor) => variants.flatMap((a) => factor.map((b) => both(a, b))), [own]);
}

function both(a: Variant, b: Variant): Variant {
  return { properties: { ...a.properties, ...b.properties }, required: [...a.required, ...b.required] };
}

/** What a `$ref` within the schema points to. */
export function follow(reference: string, root: JsonObject): Json | undefined {
  return reference
    .split('/')
    .slice(1)
    .map((key) => key.replaceAll('~1', '/').replaceAll('~0', '~'))
    .reduce<Json | undefined>((node, key) => (isJsonObject(node) ? node[key] : listOf(node)[Number(key)]), root);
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
