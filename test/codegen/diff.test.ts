import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { diffManifests } from '../../codegen/diff/diff-manifests.js';
import { diffSchemas } from '../../codegen/diff/diff-schemas.js';
import { parseManifest } from '../../codegen/diff/read-manifest.js';
import { agent, z } from '../../dsl/index.js';
import { manifestOf } from '../../dsl/manifest.js';
import { build, setWith } from '../dsl/support.js';
import * as shop from './fixture/designs/shop.js';

const lines = (changes) => changes.map(({ breaking, path, message }) => `${breaking ? '!' : ' '} ${path} ${message}`);
const diff = (before, after) => lines(diffManifests(manifestOf(build(...before)), manifestOf(build(...after))));
const diffTool = (before, after) =>
  diff([setWith(before)], [setWith(after)]).map((line) => line.replace('set.run.', ''));
const lead = (options = {}) => agent('lead', { instructions: 'Go', ...options });

const treeOf = (leaf) => {
  const tree = z.object({
    leaf,
    get children() {
      return z.array(tree);
    },
  });
  return tree;
};
const tagged = (...tags) =>
  z.discriminatedUnion(
    'kind',
    tags.map((tag) => z.object({ kind: z.literal(tag) })),
  );

describe.each([
  ['an enum', z.enum(['a', 'b']), z.enum(['a']), 'x', '"b"'],
  ['null', z.string().nullable(), z.string(), 'x', 'null'],
  ['a type', z.unknown(), z.string(), 'x', 'values of any type'],
  ['an integer', z.number(), z.int(), 'x', 'fractions'],
  ['a bound', z.number().min(0), z.number().positive(), 'x', 'numbers up to 0'],
  ['a step', z.int().multipleOf(2), z.int().multipleOf(4), 'x', 'numbers that are no multiple of 4'],
  ['a length', z.string().max(9), z.string().max(5), 'x', 'strings of more than 5 characters'],
  ['a format', z.string(), z.email(), 'x', 'strings that are not email'],
  ['a date', z.string(), z.date(), 'x', 'strings that are not date-time'],
  ['a pattern', z.string(), z.string().regex(/^a/), 'x', 'strings that do not match /^a/'],
  ['an item', z.array(z.array(z.boolean())), z.array(z.array(z.literal(true))), 'x[][]', 'false'],
  ['a tuple', z.tuple([z.string(), z.number()]), z.tuple([z.string(), z.int()]), 'x[1]', 'fractions'],
  ["a tuple's rest", z.tuple([z.string()], z.string()), z.tuple([z.string()]), 'x', 'arrays of more than 1 items'],
  ['a record', z.record(z.string(), z.number()), z.record(z.string(), z.int()), 'x.*', 'fractions'],
  ['a loose object', z.looseObject({}), z.strictObject({}), 'x', 'unknown fields'],
  ['a union', tagged('a', 'b', 'c'), tagged('c', 'a'), 'x', 'objects whose kind is "b"'],
  ['a recursive schema', treeOf(z.number()), treeOf(z.int()), 'x.leaf', 'fractions'],
  ['a named schema', z.number().meta({ id: 'N' }), z.int().meta({ id: 'N' }), 'x', 'fractions'],
])('a change to %s', (_, wide, narrow, path, values) => {
  const change = (key, before, after) =>
    diffTool({ [key]: z.object({ x: before }) }, { [key]: z.object({ x: after }) });

  it('may widen an input, and not narrow it', () => {
    expect(change('args', wide, narrow)).toEqual([`! args.${path} no longer accepts ${values}`]);
    expect(change('args', narrow, wide)).toEqual([`  args.${path} now accepts ${values}`]);
  });

  it('may narrow an output, and not widen it', () => {
    expect(change('returns', narrow, wide)).toEqual([`! returns.${path} may now give ${values}`]);
    expect(change('returns', wide, narrow)).toEqual([`  returns.${path} no longer gives ${values}`]);
  });
});

const text = z.string();
it.each([
  ['args', z.object({}), z.object({ a: text }), '! args.a is now required'],
  ['args', z.object({}), z.object({ a: text.default('') }), '  args.a is a new optional field'],
  ['args', z.looseObject({}), z.looseObject({ a: text.optional() }), '! args.a no longer accepts values of any type'],
  ['args', z.object({ a: text }), z.object({}), '  args.a is now ignored'],
  ['args', z.strictObject({ a: text }), z.strictObject({}), '! args.a is no longer accepted'],
  ['args', z.object({}), z.strictObject({}), '! args no longer accepts unknown fields'],
  ['args', z.object({ a: text }), z.object({ a: text.describe('A') }), '  args changed, and stays compatible'],
  ['returns', z.object({ a: text }), z.object({}), '! returns.a may now be missing'],
  ['returns', z.object({ a: text }), z.object({ a: text.default('') }), '  returns changed, and stays compatible'],
  ['returns', z.object({}), z.object({ a: text }), '  returns.a is a new field'],
  ['returns', z.strictObject({}), z.strictObject({ a: text }), '! returns.a is new in a strict object'],
])('judges fields %#: $3', (key, before, after, line) => {
  expect(diffTool({ [key]: before }, { [key]: after })).toEqual([line]);
});

it('counts as breaking what it cannot decide, unless that is unchanged', () => {
  const field = (limit) => ({ type: 'object', properties: { a: { not: { const: limit } } } });
  expect(lines(diffSchemas(field(1), field(2), 'input', 'x'))).toEqual([expect.stringMatching(/^! x\.a .*`not`/)]);
  expect(diffSchemas(field(1), { ...field(1), title: 'New' }, 'input', 'x')).toMatchObject([{ breaking: false }]);
  const overlapping = { oneOf: [{ type: 'number' }, { type: 'integer' }] };
  expect(diffSchemas({ type: 'number' }, overlapping, 'input', 'x')).toMatchObject([{ breaking: true }]);
});

it('lists removals first, then additions and options', () => {
  expect(
    diff(
      [lead(), setWith({})],
      [lead({ instructions: 'Run', policy: { maxTurns: 5 } }), agent('aide', { instructions: '' })],
    ),
  ).toEqual([
    '! set.run is a removed tool',
    '  aide is a new agent',
    '  lead.instructions changed',
    '  lead.policy.maxTurns was 100, is 5',
  ]);
  expect(diff([lead()], [])).toEqual(['! lead is a removed agent']);
});

it("judges an agent's input and output", () => {
  expect(diff([lead()], [lead({ input: text, output: z.number() })])).toEqual([
    '! lead.input is now typed, and no longer a message',
    '! lead.output may now give arbitrary numbers',
  ]);
});

it('follows who supplies and who sees each field', () => {
  const schema = z.object({ a: text });
  expect(diffTool({ args: schema, inject: { a: 'tenant' } }, { args: schema })).toContain('! args.a is now required');
  expect(diffTool({ returns: schema }, { returns: schema, uiOnly: ['a'] })[0]).toMatch(/^! returns\.a moves/);
  expect(diffTool({}, { external: true })).toEqual([expect.stringMatching(/^! .*now external/)]);
  expect(diffTool({ external: true, returns: z.number() }, { external: true, returns: z.int() })).toEqual([
    '! returns no longer accepts fractions',
  ]);
});

it('still reads format 1, and finds no change in the design that it was made from', () => {
  const stored = parseManifest(readFileSync(join(import.meta.dirname, 'fixture', 'format-1.json'), 'utf8'), 'old');
  expect(diffManifests(stored, manifestOf(build(...Object.values(shop))))).toEqual([]);
});

it.each([
  ['{', 'is not JSON'],
  ['{"name":"app"}', 'is no design.json'],
  ['{"format":2}', 'Upgrade runtree'],
])('refuses the manifest %s', (content, message) => {
  expect(() => parseManifest(content, 'old.json')).toThrow(message);
});
