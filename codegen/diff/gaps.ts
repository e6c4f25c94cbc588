import { canonicalJson, type Json, type JsonObject } from '../../contracts/json.js';
import {
  constantsOf,
  type Form,
  formAllows,
  formsOf,
  JSON_TYPES,
  resolve,
  tableOf,
} from '../../dsl/schema/json-schema.js';
import { areExclusive, type Case, casesOf, same, tagsDiffer } from './cases.js';
import { beyondLimits } from './limits.js';
import { fieldGaps, itemGaps } from './members.js';

/** Something that the source allows and the target may refuse: a field's absence, its presence, or some values. */
export type Gap = { path: string[] } & (
  | { kind: 'missing' | 'field' }
  | { kind: 'values'; values: string }
  | { kind: 'undecided'; keyword: string }
);

export interface GapOptions {
  /** The source's senders may have added unknown keys, which it dropped. */
  strays?: boolean;
  /** Count a field that the target would drop as refused. */
  strictTarget?: boolean;
}

export interface Comparison {
  options: GapOptions;
  /** The gaps between the values that fit all of `sources`, and `target`. */
  compare(sources: readonly Json[], target: Json): Gap[];
}

/** The keywords of the standard that can refuse a value, and that are not reasoned about here. */
const OPAQUE = [
  'not if contains patternProperties dependentRequired dependentSchemas dependencies',
  'unevaluatedProperties unevaluatedItems additionalItems $dynamicRef $recursiveRef',
].flatMap((line) => line.split(' '));

/**
 * No gaps means that the target accepts every value of the source. The reverse does not hold: where that cannot be
 * shown, there is a gap. An object that lists `properties` and has no `additionalProperties` drops unknown keys, so
 * its values are taken to have none that the target gives a meaning. Else no optional field could ever be added.
 */
export function gapsBetween(sourceRoot: JsonObject, targetRoot: JsonObject, options: GapOptions = {}): Gap[] {
  if (same(sourceRoot, targetRoot)) return [];
  const ids = new Map<Json, number>();
  const idOf = (schema: Json): number => ids.get(schema) ?? ids.set(schema, ids.size).size - 1;
  // A pair that is met again within itself is assumed to hold. If it then fails, so do the conclusions drawn since.
  const holding = new Set<string>();
  const failed = new Map<string, Gap[]>();
  const comparison: Comparison = { options, compare };

  function compare(sources: readonly Json[], target: Json): Gap[] {
    if (target === true || sources.some((source) => isCopy(source, target))) return [];
    const sourceIds = new Set(sources.map((source) => idOf(referent(source, sourceRoot))));
    const pair = `${[...sourceIds].sort()}:${idOf(referent(target, targetRoot))}`;
    const known = holding.has(pair) ? [] : failed.get(pair);
    if (known) return known;
    const before = holding.size;
    holding.add(pair);
    const targets = formsOf(target, targetRoot);
    const found = formsOf({ allOf: [...sources] }, sourceRoot).flatMap((form) => formGaps(form, targets));
    if (found.length === 0) return found;
    for (const drawn of [...holding].slice(before)) holding.delete(drawn);
    const gaps = [...new Map(found.map((gap) => [canonicalJson(gap), gap])).values()];
    failed.set(pair, gaps);
    return gaps;
  }

  function formGaps(form: Form, targets: Form[]): Gap[] {
    const cases = casesOf(form);
    const gaps = cases.flatMap((source) => caseGaps(source, targets));
    const isAnything = new Set(cases.map(({ type }) => type)).size === JSON_TYPES.length;
    const refusesKinds = gaps.filter(({ kind }) => kind === 'values').length > 1;
    return isAnything && refusesKinds ? [{ kind: 'values', path: [], values: 'values of any type' }] : gaps;
  }

  /** One option of the target must take the whole case. If none does, the nearest one tells why. */
  function caseGaps(source: Case, targets: Form[]): Gap[] {
    const candidates = targets.filter((target) => formAllows(target, source.type));
    const rivals = candidates.filter(
      (target) => source.type !== 'object' || !tagsDiffer(source.form, sourceRoot, target, targetRoot),
    );
    const attempts: Gap[][] = [];
    for (const target of rivals.length > 0 || candidates.length > 1 ? rivals : candidates) {
      const gaps = target.flatMap((part) => partGaps(source, part));
      if (gaps.length === 0) return gaps;
      attempts.push(gaps);
    }
    return attempts.sort((a, b) => a.length - b.length)[0] ?? [{ kind: 'values', path: [], values: nameOf(source) }];
  }

  function partGaps(source: Case, target: JsonObject): Gap[] {
    if (source.form.some((part) => isCopy(part, target))) return [];
    const keyword = undecidable(target, targetRoot);
    if (keyword) return [{ kind: 'undecided', path: [], keyword }];
    const constants = constantsOf(target);
    const listed = constants?.some((constant) => same(constant, source.value)) ?? true;
    const refused = listed ? beyondLimits(source, target) : [nameOf(source)];
    const gaps = refused.map((values): Gap => ({ kind: 'values', path: [], values }));
    if (source.type === 'array') gaps.push(...itemGaps(source, target, comparison));
    if (source.type === 'object') gaps.push(...fieldGaps(source, target, comparison));
    return gaps;
  }

  return compare([sourceRoot], targetRoot);
}

/** So that a recursive schema is the same pair wherever it is entered, and a change in it is reported once. */
function referent(schema: Json, root: JsonObject): Json {
  const { $ref, description: _remark, ...rest } = tableOf(schema);
  return (typeof $ref === 'string' && Object.keys(rest).length === 0 && resolve($ref, root)) || schema;
}

/** Equal text means equal values only where no reference can point to different things. */
function isCopy(source: Json, target: Json): boolean {
  const text = canonicalJson(target);
  return !/"\$(ref|dynamicRef|recursiveRef)"/.test(text) && text === canonicalJson(source);
}

function undecidable(schema: JsonObject, root: JsonObject): string | undefined {
  if (typeof schema.$ref === 'string' && resolve(schema.$ref, root) === undefined) return '$ref';
  if (Array.isArray(schema.oneOf) && !areExclusive(schema.oneOf, root)) return 'oneOf';
  // A list of `items` is a tuple of an older draft.
  if (Array.isArray(schema.items)) return 'items';
  return OPAQUE.find((keyword) => keyword in schema);
}

function nameOf({ type, form, value }: Case): string {
  if (value !== undefined) return JSON.stringify(value);
  if (type !== 'object') return `arbitrary ${type}s`;
  const [tag] = form
    .flatMap((part) => Object.entries(tableOf(part.properties)))
    .filter(([, field]) => tableOf(field).const !== undefined);
  return tag ? `objects whose ${tag[0]} is ${JSON.stringify(tableOf(tag[1]).const)}` : 'objects';
}
