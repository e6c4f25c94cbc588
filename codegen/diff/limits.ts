// The keywords that look at a value alone, and not at values within it.
import type { Json, JsonObject } from '../../contracts/json.js';
import type { JsonType } from '../../dsl/schema/json-schema.js';
import { type Case, same } from './cases.js';

const SIZES: Partial<Record<JsonType, [min: string, max: string, noun: string, unit: string]>> = {
  string: ['minLength', 'maxLength', 'strings', 'characters'],
  array: ['minItems', 'maxItems', 'arrays', 'items'],
  object: ['minProperties', 'maxProperties', 'objects', 'fields'],
};

const STRING_KINDS = ['format', 'pattern', 'contentEncoding', 'contentMediaType'];

/** Names the values of the case that the target's limits may refuse. */
export function beyondLimits(source: Case, target: JsonObject): string[] {
  const found = [...sizeGaps(source, target)];
  if (source.type === 'number') found.push(...numberGaps(source, target));
  if (source.type === 'string') found.push(...stringGaps(source, target));
  if (source.type === 'array' && target.uniqueItems && !source.form.some((part) => part.uniqueItems))
    found.push('arrays with repeated items');
  return found;
}

const numbersAt = ({ form }: Case, keyword: string): number[] =>
  form.map((part) => part[keyword]).filter((value) => typeof value === 'number');

export function longest(source: Case): number {
  const closed = source.form.filter((part) => part.items === false);
  const lengths = closed.map((part) => (Array.isArray(part.prefixItems) ? part.prefixItems.length : 0));
  return Math.min(...numbersAt(source, 'maxItems'), ...lengths);
}

function* sizeGaps(source: Case, target: JsonObject): Generator<string> {
  const sizes = SIZES[source.type];
  if (!sizes) return;
  const [min, max, noun, unit] = sizes;
  const exact = typeof source.value === 'string' ? [[...source.value].length] : [];
  const least = Math.max(0, ...exact, ...numbersAt(source, min));
  const most = source.type === 'array' ? longest(source) : Math.min(...exact, ...numbersAt(source, max));
  if (least < Number(target[min] ?? 0)) yield `${noun} of fewer than ${target[min]} ${unit}`;
  if (most > Number(target[max] ?? Infinity)) yield `${noun} of more than ${target[max]} ${unit}`;
}

function* stringGaps({ form, value }: Case, target: JsonObject): Generator<string> {
  for (const keyword of STRING_KINDS) {
    const wanted = target[keyword];
    if (wanted === undefined || form.some((part) => same(part[keyword], wanted))) continue;
    if (keyword === 'pattern' && typeof value === 'string' && matches(value, wanted)) continue;
    yield keyword === 'pattern' ? `strings that do not match /${wanted}/` : `strings that are not ${wanted}`;
    // Zod gives a format its pattern too, and one line says enough.
    return;
  }
}

function matches(text: string, pattern: Json): boolean {
  try {
    return new RegExp(String(pattern), 'u').test(text);
  } catch {
    return false;
  }
}

function* numberGaps(source: Case, target: JsonObject): Generator<string> {
  const { form, value } = source;
  const exact = typeof value === 'number' ? [value] : [];
  const isWhole = exact.some(Number.isInteger) || form.some((part) => takesOnlyIntegers(part));
  if (takesOnlyIntegers(target) && !isWhole) yield 'fractions';

  // An upper bound is a lower bound of the negated number.
  const sides = [
    [1, 'minimum', 'exclusiveMinimum', 'below', 'up to'],
    [-1, 'maximum', 'exclusiveMaximum', 'above', 'from'],
  ] as const;
  for (const [sign, inclusive, exclusive, beyond, reaching] of sides) {
    const closed = Math.max(...[...exact, ...numbersAt(source, inclusive)].map((bound) => sign * bound));
    const open = Math.max(...numbersAt(source, exclusive).map((bound) => sign * bound));
    const least = isWhole ? Math.max(Math.ceil(closed), Math.floor(open) + 1) : closed;
    const [bound, strictBound] = [target[inclusive], target[exclusive]];
    if (typeof bound === 'number' && Math.max(least, open) < sign * bound) yield `numbers ${beyond} ${bound}`;
    if (typeof strictBound === 'number' && least <= sign * strictBound && open < sign * strictBound)
      yield `numbers ${reaching} ${strictBound}`;
  }

  const divisor = target.multipleOf;
  const steps = [...exact, ...numbersAt(source, 'multipleOf'), ...(isWhole ? [1] : [])];
  if (typeof divisor === 'number' && !steps.some((step) => Number.isInteger(step / divisor)))
    yield `numbers that are no multiple of ${divisor}`;
}

function takesOnlyIntegers(schema: JsonObject): boolean {
  const types = [schema.type].flat();
  return types.includes('integer') && !types.includes('number');
}
