import { randomUUID } from 'node:crypto';
import { describe, expect, it } from 'vitest';
import { z } from '../../dsl/index.js';
import { shapeOf } from '../../dsl/schema/shape.js';
import { toolWith } from './support.js';

const ISO = '2030-01-31T09:00:00.000Z';
const issue = (path: string, text = '') => ({ ok: false, issues: [{ path, message: expect.stringContaining(text) }] });

/** Decodes, and checks that what would be stored decodes to the same again. */
async function decode(schema, json, options?) {
  const shape = shapeOf(schema);
  const decoded = await shape.decode(json, options);
  if (decoded.ok) expect(await shape.decode(JSON.parse(JSON.stringify(decoded.json)))).toEqual(decoded);
  return decoded;
}

const tree = z.object({
  at: z.date(),
  size: z.number().default(1),
  get children() {
    return z.array(tree).optional();
  },
});

describe('decoding', () => {
  it('fills in defaults, drops unknown keys and reads dates, at any depth', async () => {
    expect(
      await decode(tree, { at: '2030-01-31T10:00:00+01:00', x: 1, children: [{ at: ISO, size: 2, y: 1 }] }),
    ).toEqual({
      ok: true,
      value: { at: new Date(ISO), size: 1, children: [{ at: new Date(ISO), size: 2 }] },
      json: { at: ISO, size: 1, children: [{ at: ISO, size: 2 }] },
    });
  });

  it.each(['tomorrow', '2030-02-30T00:00:00Z', '2030-01-31T09:00:00', '01/02/2030'])(
    'refuses the date %s',
    async (at) => {
      expect(await decode(tree, { at: ISO, children: [{ at }] })).toEqual(issue('children[0].at', 'ISO 8601'));
    },
  );

  it('holds refinements, which see dates, may be async and may throw', async () => {
    const span = z
      .object({ from: z.date().min(new Date(0)), to: z.date() })
      .refine(async ({ from, to }) => from.getTime() < to.getTime(), 'Backwards');
    expect(await decode(span, { from: ISO, to: '2020-01-01' })).toEqual(issue('', 'Backwards'));
    expect(await decode(span, { from: '1960-01-01', to: ISO })).toEqual(issue('from'));
    expect(await decode(span, { from: '2020-01-01', to: ISO })).toMatchObject({ ok: true });
    expect(
      await decode(
        z.string().refine(() => Promise.reject(new Error('Down'))),
        'a',
      ),
    ).toEqual(issue('', 'Down'));
  });

  it('names the failing path in unions and strict objects', async () => {
    const options = [
      z.strictObject({ kind: z.literal('a'), at: z.date() }),
      z.strictObject({ kind: z.literal('b'), n: z.number() }),
    ];
    const tagged = z.discriminatedUnion('kind', options);
    expect(await decode(tagged, { kind: 'a', at: ISO })).toMatchObject({ value: { at: new Date(ISO) } });
    expect(await decode(tagged, { kind: 'b', n: 1, extra: 1 })).toEqual(issue('', 'extra'));
    expect(await decode(z.object({ u: z.union(options) }), { u: { kind: 'b', n: true } })).toEqual(
      issue('u.n', 'number'),
    );
    expect(await decode(z.union([z.string(), z.number()]), true)).toEqual(issue('', 'expected number'));
  });

  it('stores JSON from before a transform, so that none is applied twice', async () => {
    const schema = z
      .object({
        list: z
          .string()
          .transform((text) => text.split(','))
          .default([]),
        twice: z.number().transform((n) => n * 2),
        big: z.codec(z.string(), z.bigint(), { decode: BigInt, encode: String }),
        padded: z.string().min(3).trim(),
        id: z.string().default(randomUUID),
        either: z.union([
          z.object({ a: z.number().min(5) }),
          z.object({ a: z.number(), b: z.string().transform(Number) }),
        ]),
      })
      .refine(({ twice }) => twice === 4);
    const given = { twice: 2, big: '9', padded: ' a ', either: { a: 1, b: '7' } };
    const { value, json } = await decode(schema, { ...given, unknown: 1 });
    expect(json).toEqual({ ...given, id: expect.any(String) });
    expect(value).toEqual({ list: [], twice: 4, big: 9n, padded: 'a', id: json.id, either: { a: 1, b: 7 } });
  });

  it('stores a tidied value where that is stable', async () => {
    expect(await decode(z.string().trim().toLowerCase(), ' AB ')).toEqual({ ok: true, value: 'ab', json: 'ab' });
  });

  it.each([
    ['a record', z.record(z.string(), z.object({ admin: z.boolean() }))],
    ['a loose object', z.looseObject({})],
    ['any JSON', z.json()],
    ['an unknown', z.unknown()],
  ])('keeps __proto__ as data in %s', async (_, schema) => {
    const text = '{"__proto__":{"admin":true}}';
    const { value, json } = await decode(schema, JSON.parse(text), { repair: true });
    expect([JSON.stringify(value), JSON.stringify(json), value.admin]).toEqual([text, text, undefined]);
    expect(JSON.stringify((await shapeOf(schema).encode(value)).json)).toBe(text);
  });

  it('checks keys that objects inherit like any others', async () => {
    expect(await decode(z.record(z.string(), z.number()), JSON.parse('{"__proto__":"x"}'))).toEqual(issue('__proto__'));
    expect(await decode(z.object({ constructor: z.string().optional() }), {})).toMatchObject({ ok: true });
  });

  it('refuses absurd depth, and names the first of very many mistakes', async () => {
    const deep = JSON.parse(`${'['.repeat(100_000)}${']'.repeat(100_000)}`);
    expect(await shapeOf(z.json()).decode(deep, { repair: true })).toMatchObject({
      issues: [{ message: expect.stringContaining('levels deep') }],
    });
    const { issues } = await decode(z.object({ rows: z.array(z.string()) }), { rows: Array(200_000).fill(1) });
    expect(issues[0].path).toBe('rows[0]');
    expect(issues.length).toBeLessThanOrEqual(20);
  });
});

describe('repair', () => {
  const tagged = z.discriminatedUnion('kind', [
    z.object({ kind: z.literal('text'), v: z.string() }),
    z.object({ kind: z.literal('count'), v: z.number() }),
  ]);
  it.each([
    [z.number(), '3', 3],
    [z.boolean().nullable(), 'false', false],
    [z.array(z.string()), '["a"]', ['a']],
    [z.array(z.object({ n: z.int() })), '[{"n":"3"}]', [{ n: 3 }]],
    [z.tuple([z.string(), z.number()], z.boolean()), ['1', '2', 'true'], ['1', 2, true]],
    [z.record(z.string(), z.number()), { a: '1' }, { a: 1 }],
    [z.union([z.literal('auto'), z.number()]), '3', 3],
    [
      z.array(tagged),
      [
        { kind: 'text', v: '3' },
        { kind: 'count', v: '3' },
      ],
      [
        { kind: 'text', v: '3' },
        { kind: 'count', v: 3 },
      ],
    ],
    [
      tree,
      { at: ISO, children: `[{"at":"${ISO}","size":"2"}]` },
      { at: ISO, size: 1, children: [{ at: ISO, size: 2 }] },
    ],
    [z.string(), '["a"]', '["a"]'],
    [z.union([z.number(), z.string()]), '3', '3'],
    [z.unknown(), { a: '3' }, { a: '3' }],
    [z.union([z.object({ a: z.number() }), z.looseObject({})]), { a: '3' }, { a: '3' }],
    [z.preprocess((text) => JSON.parse(text), z.array(z.number())), '[1]', '[1]'],
  ])('case %#: $1', async (schema, given, stored) => {
    expect(await decode(z.object({ x: schema }), { x: given }, { repair: true })).toMatchObject({
      json: { x: stored },
    });
  });

  it.each(['', 'three', 'null', '[3]', '1e999'])('does not take %j for a number', async (text) => {
    expect(await decode(z.number(), text, { repair: true })).toEqual(issue('', 'expected number'));
  });

  it('drops a null only where the field is optional and cannot be null', async () => {
    const schema = z.object({ a: z.int().optional(), b: z.int().default(2), c: z.int().nullish(), d: z.int() });
    expect((await decode(schema, { a: null, b: null, c: null, d: 1 }, { repair: true })).json).toEqual({
      b: 2,
      c: null,
      d: 1,
    });
    expect(await decode(schema, { d: null }, { repair: true })).toEqual(issue('d', 'received null'));
  });

  it('is off unless asked for', async () => {
    expect(await decode(z.number(), '3')).toEqual(issue('', 'expected number'));
  });
});

describe('encoding', () => {
  const untyped = toolWith({}).returns;
  const shared = { n: 1 };
  const cycle = { items: [{}] };
  cycle.items[0].owner = cycle;

  it.each([
    [undefined, null],
    [{ a: undefined, b: [undefined] }, { b: [null] }],
    [{ id: 2n ** 64n }, { id: '18446744073709551616' }],
    [
      [new Date(ISO), new URL('https://example.com')],
      [ISO, 'https://example.com/'],
    ],
    [
      [shared, shared],
      [{ n: 1 }, { n: 1 }],
    ],
    [
      new (class Row {
        n = 1;
      })(),
      { n: 1 },
    ],
  ])('makes JSON of value %#', async (value, json) => {
    expect(await untyped.encode(value)).toStrictEqual({ ok: true, json });
  });

  it.each([
    [cycle, 'items[0].owner', 'cycle'],
    [{ a: [1, Number.NaN] }, 'a[1]', 'NaN'],
    [{ a: new Map() }, 'a', 'Map'],
    [{ a: Promise.resolve() }, 'a', 'Promise'],
    [{ a: Buffer.from('x') }, 'a', 'base64'],
    [{ a: new Date('never') }, 'a', 'invalid Date'],
    [{ a() {} }, 'a', 'function'],
    [
      {
        get a() {
          throw new Error('Closed');
        },
      },
      'a',
      'Closed',
    ],
  ])('names the path in value %#', async (value, path, text) => {
    expect(await untyped.encode(value)).toEqual(issue(path, text));
  });

  it('checks a result against its schema', async () => {
    const shape = shapeOf(tree);
    expect(await shape.encode({ at: new Date(ISO), secret: 1 })).toEqual({ ok: true, json: { at: ISO, size: 1 } });
    expect(await shape.encode({ at: new Date(ISO), size: 1n })).toEqual(issue('size', 'bigint'));
    expect(await shape.encode(undefined)).toEqual(issue('', 'undefined'));
    const looped = { at: new Date(ISO), children: [] };
    looped.children.push(looped);
    expect(await shape.encode(looped)).toMatchObject({ ok: false });
  });

  it('runs codecs backwards', async () => {
    const big = z.codec(z.string(), z.bigint(), {
      decode: (text) => BigInt(`0x${text}`),
      encode: (n) => n.toString(16),
    });
    const { returns } = toolWith({ returns: z.object({ big, at: z.date(), n: z.number().default(1) }) });
    expect(await returns.encode({ big: 255n, at: new Date(ISO) })).toEqual({
      ok: true,
      json: { big: 'ff', at: ISO, n: 1 },
    });
    expect(await returns.encode({ big: 'ff', at: new Date(ISO) })).toEqual(issue('big'));
  });

  it('takes 20 MB', async () => {
    const rows = Array.from({ length: 200_000 }, (_, id) => ({ id, text: 'x'.repeat(80) }));
    const { json } = await shapeOf(z.array(z.object({ id: z.int(), text: z.string() }))).encode(rows);
    expect(JSON.stringify(json) === JSON.stringify(rows)).toBe(true);
  });
});
