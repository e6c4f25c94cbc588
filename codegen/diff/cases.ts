import { canonicalJson, type Json, type JsonObject } from '../../contracts/json.js';
import {
  constantsOf,
  type Form,
  formAllows,
  formsOf,
  JSON_TYPES,
  type JsonType,
  listOf,
  own,
  tableOf,
  typeOf,
} from '../../dsl/schema/json-schema.js';

/** The values of one type that a form allows, or just one `value` where they can be listed. */
export type Case = { type: JsonType; form: Form; value?: Json };

const FEW_VALUES: Partial<Record<JsonType, Json[]>> = { null: [null], boolean: [true, false] };

export function casesOf(form: Form): Case[] {
  const constants = form.map(constantsOf).find(Boolean);
  return JSON_TYPES.filter((type) => formAllows(form, type)).flatMap((type) => {
    const values = constants?.filter((value) => typeOf(value) === type) ?? FEW_VALUES[type];
    return values?.map((value): Case => ({ type, form, value })) ?? [{ type, form }];
  });
}

export const same = (a: Json | undefined, b: Json | undefined): boolean => canonicalJson(a) === canonicalJson(b);

export const requires = (form: Form, key: string): boolean => form.some((part) => listOf(part.required).includes(key));

/** Whether two forms of objects are told apart by a tag. */
export function tagsDiffer(a: Form, rootOfA: JsonObject, b: Form, rootOfB: JsonObject): boolean {
  const tagsOf = (form: Form, key: string, root: JsonObject): (Json | undefined)[] => {
    const allOf = form.map((part) => own(part.properties, key) ?? true);
    return formsOf({ allOf }, root).flatMap((field) => casesOf(field).map(({ value }) => value));
  };
  return a
    .flatMap((part) => Object.keys(tableOf(part.properties)))
    .filter((key) => requires(a, key) || requires(b, key))
    .some((key) => {
      const [left, right] = [tagsOf(a, key, rootOfA), tagsOf(b, key, rootOfB)];
      return ![...left, ...right].includes(undefined) && !left.some((tag) => right.some((other) => same(tag, other)));
    });
}

/** Whether no value can fit two of the options, so that `oneOf` means no more than `anyOf`. */
export function areExclusive(options: readonly Json[], root: JsonObject): boolean {
  const overlap = (a: Case, b: Case): boolean => {
    if (a.type !== b.type) return false;
    if (a.value !== undefined && b.value !== undefined) return same(a.value, b.value);
    return a.type !== 'object' || !tagsDiffer(a.form, root, b.form, root);
  };
  const cases = options.map((option) => formsOf(option, root).flatMap(casesOf));
  return cases.every((mine, index) => {
    const others = cases.slice(index + 1).flat();
    return !mine.some((a) => others.some((b) => overlap(a, b)));
  });
}
