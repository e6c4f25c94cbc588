import type { Json } from 'runtree/client';
import { isRecord } from '../ui/format.js';
import { parseJson } from '../values/parse-json.js';

/** One control of a form. What has no plainer control, such as a list or a union, is typed as JSON. */
export interface Field {
  /** Null where the field is the whole input. */
  property: string | null;
  label: string;
  kind: 'text' | 'number' | 'integer' | 'boolean' | 'choice' | 'json';
  required: boolean;
  description?: string;
  choices: Json[];
  /** As the control holds it. */
  initial: string;
}

const KINDS = new Map<Json | undefined, Field['kind']>([
  ['string', 'text'],
  ['number', 'number'],
  ['integer', 'integer'],
  ['boolean', 'boolean'],
]);

/** An empty value of the schema's shape, to start typing from. */
function skeleton(schema: Json | undefined): Json {
  if (!isRecord(schema)) return null;
  if (schema.default !== undefined) return schema.default;
  if (isRecord(schema.properties)) {
    return Object.fromEntries(Object.entries(schema.properties).map(([name, inner]) => [name, skeleton(inner)]));
  }
  const empty: Record<string, Json> = { string: '', number: 0, integer: 0, boolean: false, array: [], object: {} };
  return (Array.isArray(schema.enum) ? schema.enum[0] : empty[String(schema.type)]) ?? null;
}

function fieldOf(property: string | null, given: Json, required: boolean): Field {
  const schema = isRecord(given) ? given : {};
  // An optional flag has three states, and a checkbox has two.
  const unsetFlag = schema.type === 'boolean' && !required && schema.default === undefined;
  const choices = Array.isArray(schema.enum) ? schema.enum : unsetFlag ? [true, false] : [];
  const kind = choices.length > 0 ? 'choice' : (KINDS.get(schema.type) ?? 'json');
  const value = kind === 'json' && required ? skeleton(schema) : schema.default;
  const initial = value === undefined ? '' : kind === 'text' ? String(value) : JSON.stringify(value, null, 2);
  const description = typeof schema.description === 'string' ? schema.description : undefined;
  return { property, label: property ?? 'Input', kind, required, description, choices, initial };
}

/** The controls for an agent's input. Without a schema, that is a message. */
export function fieldsOf(schema: Record<string, Json> | null): Field[] {
  if (!schema) return [{ ...fieldOf(null, { type: 'string' }, true), label: 'Message' }];
  if (!isRecord(schema.properties)) return [fieldOf(null, schema, true)];
  const required = Array.isArray(schema.required) ? schema.required : [];
  return Object.entries(schema.properties).map(([name, inner]) => fieldOf(name, inner, required.includes(name)));
}

/** The input that the controls' texts describe. The server holds it to the schema. */
export function inputOf(fields: Field[], texts: ReadonlyMap<string, string>): Json {
  const entries: [string, Json][] = [];
  for (const { property, label, kind, initial, required } of fields) {
    const text = texts.get(label) ?? initial;
    if (text === '' && !required) continue;
    const value =
      kind === 'text'
        ? text
        : kind === 'boolean'
          ? text === 'true'
          : /^(number|integer)$/.test(kind)
            ? Number(text)
            : parseJson(text, label);
    if (property === null) return value;
    entries.push([property, value]);
  }
  return Object.fromEntries(entries);
}
