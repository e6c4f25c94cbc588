// What a flow's edges are checked by: types, required fields and listed values. Lengths, ranges, patterns and
// refinements are left to run time, or no `z.string()` could ever feed a `z.string().min(1)`.
import { canonicalJson, type Json, type JsonObject } from '../../contracts/json.js';
import {
  constantsOf,
  type Form,
  formAllows,
  formsOf,
  JSON_TYPES,
  type JsonType,
  listOf,
  partsAt,
  tableOf,
} from '../schema/json-schema.js';

interface Variant {
  type: JsonType | 'any';
  constants?: Json[];
  /** The fields that are declared, and those of them that are always there. */
  fields: string[];
  required: string[];
  /** Empty where there is no such field or item. */
  member(step: string): ValueType;
}

/** A value is one of these. */
export type ValueType = Variant[];

/** A recursive schema is compared to this depth. */
const MAX_DEPTH = 6;

export const ANYTHING: ValueType = [{ type: 'any', fields: [], required: [], member: () => ANYTHING }];

const isIndex = (step: string): boolean => /^\d+$/.test(step);

export function valueType(root: JsonObject, schema: Json = root): ValueType {
  return formsOf(schema, root).flatMap((form) => {
    const types = JSON_TYPES.filter((type) => formAllows(form, type));
    return types.length === JSON_TYPES.length ? ANYTHING : types.map((type) => variantOf(form, type, root));
  });
}

function variantOf(form: Form, type: JsonType, root: JsonObject): Variant {
  const fields = form.flatMap((part) => Object.keys(tableOf(part.properties)));
  return {
    type,
    constants: form.map(constantsOf).find(Boolean) ?? { boolean: [true, false], null: [null] }[String(type)],
    fields,
    required: form.flatMap((part) => listOf(part.required).map(String)),
    member: (step) => {
      if (type !== 'object' && !(type === 'array' && isIndex(step))) return [];
      const parts = partsAt(form, type === 'array' ? Number(step) : step);
      if (parts.length > 0) return valueType(root, { allOf: parts });
      return form.some((part) => part.properties) ? [] : ANYTHING;
    },
  };
}

export function listOfValues(item: ValueType): ValueType {
  return [{ type: 'array', fields: [], required: [], member: (step) => (isIndex(step) ? item : []) }];
}

export function objectOf(entries: [string, ValueType][], optional: string[]): ValueType {
  const members = new Map(entries);
  const fields = [...members.keys()];
  const required = fields.filter((field) => !optional.includes(field));
  return [{ type: 'object', fields, required, member: (step) => members.get(step) ?? [] }];
}

export function memberOf(value: ValueType, step: string): ValueType {
  return value.flatMap((variant) => variant.member(step));
}

/** Whether the path leads through a field that is declared as optional. */
export function isOptionalAt(value: ValueType, [step, ...rest]: string[]): boolean {
  if (step === undefined) return false;
  const isOptional = value.some(({ fields, required }) => fields.includes(step) && !required.includes(step));
  return isOptional || isOptionalAt(memberOf(value, step), rest);
}

/** All that the value can be, as text, if its schema lists that. */
export function constantsIn(value: ValueType): string[] | undefined {
  if (value.some(({ constants }) => !constants)) return undefined;
  return [...new Set(value.flatMap(({ constants = [] }) => constants.map(String)))];
}

/** Why `wanted` may refuse a value of `given`. Of a value without a schema nothing can be said. */
export function misfits(given: ValueType, wanted: ValueType, path: string[] = []): string[] {
  if (path.length > MAX_DEPTH || wanted.some(({ type }) => type === 'any')) return [];
  const subject = path.length > 0 ? path.join('.') : 'it';
  const reasons = given.flatMap((variant) => {
    if (variant.type === 'any') return [];
    const options = wanted.filter(({ type }) => type === variant.type);
    if (options.length === 0) {
      const types = [...new Set(wanted.map(({ type }) => type))].join(' or ');
      return types ? `${subject} is ${variant.type}, and must be ${types}` : [];
    }
    const listed = options.every(({ constants }) => constants) && options.flatMap(({ constants = [] }) => constants);
    const stray =
      listed && variant.constants?.find((value) => !listed.map(canonicalJson).includes(canonicalJson(value)));
    if (listed && stray !== undefined) return `${subject} may be ${JSON.stringify(stray)}, which is not allowed`;
    const [closest = []] = options
      .map((option) => memberMisfits(variant, option, path))
      .sort((a, b) => a.length - b.length);
    return closest;
  });
  return [...new Set(reasons)];
}

function memberMisfits(given: Variant, wanted: Variant, path: string[]): string[] {
  if (given.type === 'array') return misfits(given.member('0'), wanted.member('0'), [...path, '0']);
  return [
    ...wanted.required
      .filter(
        (field) => !given.required.includes(field) && (given.fields.length > 0 || given.member(field).length === 0),
      )
      .map((field) => `${[...path, field].join('.')} ${given.fields.includes(field) ? 'may be' : 'is'} missing`),
    ...given.fields.flatMap((field) => misfits(given.member(field), wanted.member(field), [...path, field])),
  ];
}
