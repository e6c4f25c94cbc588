// The keywords that look at the items of an array and the fields of an object.
import type { Json, JsonObject } from '../../contracts/json.js';
import { constantsOf, type Form, isNever, listOf, own, partsAt, tableOf } from '../../dsl/schema/json-schema.js';
import { type Case, requires } from './cases.js';
import type { Comparison, Gap } from './gaps.js';
import { longest } from './limits.js';

const ANY_STRING = { type: 'string' };

const under = (step: string, gaps: Gap[]): Gap[] => gaps.map((gap) => ({ ...gap, path: [step, ...gap.path] }));

export function itemGaps(source: Case, target: JsonObject, { compare }: Comparison): Gap[] {
  const listed = Math.max(...[target, ...source.form].map((part) => listOf(part.prefixItems).length));
  // The position after the listed ones stands for all the rest.
  const positions = Array.from({ length: Math.min(listed + 1, longest(source)) }, (_, index) => index);
  return positions.flatMap((index) => {
    const [wanted = true] = partsAt([target], index);
    // `maxItems` says the same, and better.
    if (wanted === false && index >= Number(target.maxItems)) return [];
    return under(index < listed ? `[${index}]` : '[]', compare(partsAt(source.form, index), wanted));
  });
}

export function fieldGaps(source: Case, target: JsonObject, comparison: Comparison): Gap[] {
  const { compare, options } = comparison;
  // Without its patterns, a part's `additionalProperties` would say too much.
  const form = source.form.map((part) => (part.patternProperties ? { ...part, additionalProperties: true } : part));
  const { named, others } = keysOf(form);
  const extra = target.additionalProperties ?? !(options.strictTarget && target.properties);
  const names = target.propertyNames ?? true;

  const missing = listOf(target.required)
    .map(String)
    .filter((key) => !requires(form, key));
  const gaps = missing.map((key): Gap => ({ kind: 'missing', path: [key] }));
  for (const key of new Set([...named, ...(others === 'allowed' ? Object.keys(tableOf(target.properties)) : [])])) {
    const given = partsAt(form, key);
    if (given.some(isNever)) continue;
    const wanted = own(target.properties, key) ?? extra;
    const refused = isNever(wanted) || compare([{ const: key }], names).length > 0;
    gaps.push(...(refused ? [{ kind: 'field' as const, path: [key] }] : under(key, compare(given, wanted))));
  }

  if (others === 'allowed' || (others === 'dropped' && options.strays)) {
    const limit = others === 'allowed' ? extra : (target.additionalProperties ?? true);
    const values = form.flatMap((part): Json[] => (part.additionalProperties ? [part.additionalProperties] : []));
    if (isNever(limit)) gaps.push({ kind: 'values', path: [], values: 'unknown fields' });
    else gaps.push(...under('*', compare(values, limit)));
    const keys = form.flatMap((part): Json[] => (part.propertyNames ? [part.propertyNames] : []));
    gaps.push(...under('(key)', compare([ANY_STRING, ...keys], names)));
  }
  return gaps;
}

/** The keys that a form names, and what it does with others. */
function keysOf(form: Form): { named: string[]; others: 'allowed' | 'refused' | 'dropped' } {
  const listed = form.map((part) => constantsOf(tableOf(part.propertyNames))).find(Boolean);
  if (listed) return { named: listed.map(String), others: 'refused' };
  const named = form.flatMap((part) => [
    ...Object.keys(tableOf(part.properties)),
    ...listOf(part.required).map(String),
  ]);
  if (form.some((part) => isNever(part.additionalProperties))) return { named, others: 'refused' };
  const drops = form.some((part) => part.properties) && form.every((part) => part.additionalProperties === undefined);
  return { named, others: drops ? 'dropped' : 'allowed' };
}
