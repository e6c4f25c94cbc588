// Reading JSON Schemas whose references all point within the same document.
import { canonicalJson, isJsonObject, type Json, type JsonObject } from '../../contracts/json.js';

export const listOf = (value: Json | undefined): Json[] => (Array.isArray(value) ? value : []);

export const tableOf = (value: Json | undefined): JsonObject => (isJsonObject(value) ? value : {});

export function own(table: Json | undefined, key: string): Json | undefined {
  return isJsonObject(table) && Object.hasOwn(table, key) ? table[key] : undefined;
}

export type JsonType = 'null' | 'boolean' | 'number' | 'string' | 'array' | 'object';

export const JSON_TYPES: readonly JsonType[] = ['null', 'boolean', 'number', 'string', 'array', 'object'];

export function typeOf(value: Json): JsonType {
  return value === null ? 'null' : Array.isArray(value) ? 'array' : (typeof value as JsonType);
}

/** The only values that a schema allows, if it lists them. */
export function constantsOf(schema: JsonObject): Json[] | undefined {
  const listed = Array.isArray(schema.enum) ? schema.enum : undefined;
  if (schema.const === undefined) return listed;
  return listed?.filter((value) => canonicalJson(value) === canonicalJson(schema.const)) ?? [schema.const];
}

/** Whether a schema's own `type`, `const` and `enum` leave room for a value of this type. */
export function allows(schema: JsonObject, type: JsonType): boolean {
  const types = [schema.type ?? type].flat().map((name) => (name === 'integer' ? 'number' : name));
  return types.includes(type) && (constantsOf(schema)?.some((value) => typeOf(value) === type) ?? true);
}

export const isNever = (schema: Json | undefined): boolean =>
  schema === false || (isJsonObject(schema) && isJsonObject(schema.not) && Object.keys(schema.not).length === 0);

export function pointerSteps(reference: string): string[] {
  return reference
    .split('/')
    .slice(1)
    .map((step) => step.replaceAll('~1', '/').replaceAll('~0', '~'));
}

export function resolve(reference: string, root: JsonObject): Json | undefined {
  if (reference !== '#' && !reference.startsWith('#/')) return undefined;
  return pointerSteps(reference).reduce<Json | undefined>(
    (node, step) => (Array.isArray(node) ? node[Number(step)] : own(node, step)),
    root,
  );
}

/** One form that a value may take: it fits all of these schemas, whose references and unions can be ignored. */
export type Form = JsonObject[];

/** Spells out references, unions and intersections. `oneOf` is read as `anyOf`. */
export function formsOf(schema: Json | undefined, root: JsonObject, entered: readonly Json[] = []): Form[] {
  if (isNever(schema)) return [];
  if (!isJsonObject(schema)) return [[]];
  if (entered.includes(schema)) return [];
  const within = (member: Json | undefined): Form[] => formsOf(member, root, [...entered, schema]);
  const factors = [
    ...(typeof schema.$ref === 'string' ? [within(resolve(schema.$ref, root))] : []),
    ...listOf(schema.allOf).map(within),
    ...[schema.anyOf, schema.oneOf].filter(Array.isArray).map((members) => members.flatMap(within)),
  ];
  return factors.reduce((forms, factor) => forms.flatMap((a) => factor.map((b) => [...a, ...b])), [[schema]]);
}

export const formAllows = (form: Form, type: JsonType): boolean => form.every((part) => allows(part, type));

/** What a form asks of one field or item. Empty where it says nothing about it. */
export function partsAt(form: Form, step: string | number): Json[] {
  return form.flatMap((part) => {
    const found =
      typeof step === 'number'
        ? (listOf(part.prefixItems)[step] ?? part.items)
        : (own(part.properties, step) ?? part.additionalProperties);
    return found === undefined ? [] : [found];
  });
}

export function describesObjects(schema: JsonObject): boolean {
  const forms = formsOf(schema, schema);
  return forms.length > 0 && forms.every((form) => form.some((part) => part.type === 'object'));
}
