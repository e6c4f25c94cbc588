import { isJsonObject, type Json, type JsonObject } from '../../contracts/json.js';
import { NATIVE_TYPE } from '../../dsl/schema/describe.js';
import { constantsOf, isNever, listOf, tableOf } from '../../dsl/schema/json-schema.js';
import { block, docComment, literal, propertyKey } from './source-text.js';

/** Gives the name of the type that a `$ref` points to. */
export type NameOf = (reference: string) => string;

/** A type, as the members of a union. */
type Members = string[];

/** The TypeScript type of a JSON Schema. */
export function typeText(schema: Json | undefined, nameOf: NameOf): string {
  return union(membersOf(schema, nameOf));
}

function union(members: Members): string {
  return members.includes('unknown') ? 'unknown' : [...new Set(members)].join(' | ') || 'never';
}

function operand(members: Members): string {
  const text = union(members);
  return members.length > 1 || /^readonly | & /.test(text) ? `(${text})` : text;
}

function membersOf(schema: Json | undefined, nameOf: NameOf): Members {
  if (isNever(schema)) return [];
  if (!isJsonObject(schema)) return ['unknown'];
  if (typeof schema.$ref === 'string') return [nameOf(schema.$ref)];
  const within = (member: Json): Members => membersOf(member, nameOf);
  const factors = [
    ownMembers(schema, nameOf),
    ...[schema.anyOf, schema.oneOf].filter(Array.isArray).map((options) => options.flatMap(within)),
    ...listOf(schema.allOf).map(within),
  ].filter((members) => !members.includes('unknown'));
  return factors.length > 1 ? [factors.map(operand).join(' & ')] : (factors[0] ?? ['unknown']);
}

function ownMembers(schema: JsonObject, nameOf: NameOf): Members {
  const native = schema[NATIVE_TYPE];
  if (native === 'Date' || native === 'bigint') return [native];
  const constants = constantsOf(schema);
  if (constants) return constants.map(literal);
  return [schema.type ?? 'unknown'].flat().map((type) => {
    if (type === 'object') return objectText(schema, nameOf);
    if (type === 'array') return (schema.readOnly ? 'readonly ' : '') + arrayText(schema, nameOf);
    if (type === 'integer') return 'number';
    return type === 'string' || type === 'number' || type === 'boolean' || type === 'null' ? type : 'unknown';
  });
}

function arrayText(schema: JsonObject, nameOf: NameOf): string {
  const rest = `${operand(membersOf(schema.items, nameOf))}[]`;
  if (!Array.isArray(schema.prefixItems)) return rest;
  const items = schema.prefixItems.map((item, index) =>
    index < Number(schema.minItems ?? 0) ? typeText(item, nameOf) : `${operand(membersOf(item, nameOf))}?`,
  );
  return `[${[...items, ...(isNever(schema.items) ? [] : [`...${rest}`])].join(', ')}]`;
}

function objectText(schema: JsonObject, nameOf: NameOf): string {
  const required = listOf(schema.required);
  const keys = constantsOf(tableOf(schema.propertyNames));
  const fields = keys
    ? keys.map((key): [string, Json] => [String(key), schema.additionalProperties ?? {}])
    : Object.entries(tableOf(schema.properties));
  const members = fields.map(([name, field]) => {
    const mark = required.includes(name) ? '' : '?';
    return `${docOf(field)}${propertyKey(name)}${mark}: ${typeText(field, nameOf)};`;
  });
  const others = schema.patternProperties ? {} : schema.additionalProperties;
  if (!keys && others !== undefined && !isNever(others)) {
    // TypeScript wants an index signature to cover the named fields too.
    const values = [others, ...fields.map(([, field]) => field)].flatMap((value) => membersOf(value, nameOf));
    const absent = fields.some(([name]) => !required.includes(name)) ? ['undefined'] : [];
    members.push(`[key: string]: ${union([...values, ...absent])};`);
  }
  const line = `{ ${members.join(' ').replace(/;$/, '')} }`;
  return members.length > 0 && line.length <= 60 && !line.includes('\n') ? line : block(members);
}

function docOf(schema: Json): string {
  const { description, default: fallback } = tableOf(schema);
  const text = typeof description === 'string' ? description : '';
  return docComment(text, fallback === undefined ? '' : `Default: ${JSON.stringify(fallback)}`);
}
