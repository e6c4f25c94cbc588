import { Ajv2020 } from 'ajv/dist/2020.js';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { diffSchemas } from '../../codegen/diff/diff-schemas.js';

// Few keys, numbers and strings, so that random schemas and values often meet at their edges.
const KEYS = ['a', 'b', 'c'];
const NUMBERS = [-1, 0, 0.5, 1, 2, 2.5, 3, 4, 6];
const STRINGS = ['', 'a', 'b', 'ab', 'ba', 'abc', '😀'];
const SCALARS = [null, true, false, ...NUMBERS, ...STRINGS];

type Next = (limit: number) => number;

function generators(next: Next) {
  const pick = (items) => items[next(items.length)];
  const some = (table) =>
    Object.fromEntries(Object.entries(table).flatMap(([key, make]) => (next(3) ? [] : [[key, make()]])));
  const number = () => pick(NUMBERS);
  const size = () => next(3);

  // A reference directly in a union would recur without consuming anything.
  function schema(depth: number, mayRefer = true) {
    const inner = () => schema(depth - 1);
    const members = () => Array.from({ length: 2 + next(2) }, () => schema(depth - 1, mayRefer));
    const object = () => ({
      type: 'object',
      properties: { ...some({ a: inner, b: inner }), ...some({ a: inner, c: inner }) },
      required: KEYS.filter(() => !next(4)),
      ...some({ additionalProperties: () => (next(2) ? false : inner()) }),
    });
    const tagged = (tag) => {
      const member = object();
      return { ...member, properties: { ...member.properties, a: { const: tag } }, required: next(5) ? ['a'] : [] };
    };
    const leaves = [
      () => ({}),
      () => ({ type: pick(['null', 'boolean', ['string', 'null'], ['integer', 'boolean']]) }),
      () => ({ enum: [...new Set([pick(SCALARS), pick(SCALARS)])] }),
      () => ({
        type: 'string',
        ...some({ minLength: size, maxLength: size, pattern: () => pick(['^a', 'b$']), format: () => 'short' }),
      }),
      () => ({
        type: pick(['number', 'integer']),
        ...some({ minimum: number, exclusiveMaximum: number, multipleOf: () => pick([0.5, 2, 3]) }),
      }),
      () => ({ type: pick(['number', 'integer']), ...some({ exclusiveMinimum: number, maximum: number }) }),
      () => (mayRefer ? { $ref: pick(['#', '#/$defs/shared']) } : { not: { const: pick(SCALARS) } }),
    ];
    const branches = [
      object,
      object,
      () => ({
        type: 'object',
        additionalProperties: inner(),
        ...some({ propertyNames: () => pick([{ enum: ['a', 'b'] }, { pattern: '^a' }]), maxProperties: size }),
      }),
      () => ({ ...object(), patternProperties: { '^b': inner() } }),
      () => ({ type: 'array', ...some({ items: inner, minItems: size, maxItems: size, uniqueItems: () => true }) }),
      () => ({ type: 'array', prefixItems: [inner()], items: next(2) ? false : inner() }),
      () => ({ [pick(['anyOf', 'anyOf', 'oneOf', 'allOf'])]: members() }),
      () => ({ oneOf: [tagged('a'), tagged(pick(['a', 'b', 'b']))] }),
    ];
    return pick(depth > 0 && next(5) ? branches : leaves)();
  }

  const root = () => ({ ...schema(2, false), $defs: { shared: schema(2, false) } });

  /** Changes one keyword or one member somewhere. */
  function mutate(node) {
    const holders = Object.keys(node).filter(
      (key) => typeof node[key] === 'object' && node[key] && !['enum', 'type', 'required'].includes(key),
    );
    const key = pick(holders.length > 0 && next(4) ? holders : [undefined]);
    if (key === undefined) {
      const { [pick(Object.keys(node).filter((name) => name !== '$defs'))]: _dropped, ...rest } = node;
      const other =
        Array.from({ length: 8 }, () => schema(1, false)).find(({ type }) => type === node.type) ?? schema(1, false);
      const added = pick(Object.keys(other));
      return next(2) || !added ? rest : { ...node, [added]: other[added] };
    }
    const holder = node[key];
    if (!Array.isArray(holder) && !/^(properties|patternProperties|\$defs)$/.test(key))
      return { ...node, [key]: mutate(holder) };
    const at = pick(key === 'properties' ? KEYS : Object.keys(holder));
    return {
      ...node,
      [key]: Object.assign(structuredClone(holder), { [at]: holder[at] ? mutate(holder[at]) : schema(0) }),
    };
  }

  /** A value that is likely, and not sure, to fit. */
  function value(node, whole, depth = 4) {
    if (depth === 0 || !node) return pick(SCALARS);
    const within = (child) => value(child ?? {}, whole, depth - 1);
    const members = node.anyOf ?? node.oneOf ?? node.allOf;
    if (node.$ref) return within(node.$ref === '#' ? whole : whole.$defs.shared);
    if (members) return value(pick(members), whole, depth);
    if (node.enum || 'const' in node) return pick(node.enum ?? [node.const]);
    const type = pick([node.type ?? ['null', 'boolean', 'string', 'number', 'array', 'object']].flat());
    if (type === 'array')
      return Array.from({ length: next(4) }, (_, index) => within(node.prefixItems?.[index] ?? node.items));
    if (type !== 'object') return pick({ null: [null], boolean: [true, false], string: STRINGS }[type] ?? NUMBERS);
    const keys = [...KEYS, 'd'].filter((key) => node.required?.includes(key) || !next(node.properties?.[key] ? 2 : 4));
    return Object.fromEntries(keys.map((key) => [key, within(node.properties?.[key] ?? node.additionalProperties)]));
  }

  return { root, mutate, value };
}

/** An object that drops unknown keys is taken to have none, so the old schema is also checked with them refused. */
function closed(node) {
  if (Array.isArray(node)) return node.map(closed);
  if (typeof node !== 'object' || node === null) return node;
  const copy = Object.fromEntries(Object.entries(node).map(([key, child]) => [key, closed(child)]));
  return node.properties ? { additionalProperties: false, ...copy } : copy;
}

const ajv = new Ajv2020({
  strict: false,
  validateSchema: false,
  code: { optimize: false },
  formats: { short: /^.?$/ },
});

it('never calls a change safe that rejects a value which was valid', () => {
  const seen = { safe: 0, breaking: 0, values: 0 };
  const property = fc.property(fc.noShrink(fc.infiniteStream(fc.noBias(fc.nat()))), (stream) => {
    const { root, mutate, value } = generators((limit) => stream.next().value % limit);
    const one = root();
    const other = mutate(one);
    for (const [before, after] of [
      [one, other],
      [other, one],
    ]) {
      const changes = diffSchemas(before, after, 'input', '');
      if (changes.length === 0) continue;
      // An output may change the other way round, and need not allow for keys that were dropped.
      const asOutput = diffSchemas(after, before, 'output', '');
      if ([changes, asOutput].every((list) => list.some(({ breaking }) => breaking))) {
        seen.breaking++;
        continue;
      }
      seen.safe++;
      const [wasValid, hadNoStrays, isValid] = [before, closed(before), after].map((schema) => ajv.compile(schema));
      const values = Array.from({ length: 60 }, () => value(before, before)).filter(
        (item) => wasValid(item) && hadNoStrays(item),
      );
      seen.values += values.length;
      expect(
        values.filter((item) => !isValid(item)),
        JSON.stringify({ before, after }),
      ).toEqual([]);
    }
  });
  fc.assert(property, { seed: 3, numRuns: 800 });
  expect(Math.min(seen.safe, seen.breaking)).toBeGreaterThan(400);
  expect(seen.values).toBeGreaterThan(15_000);
});
