import { agent, flow, reflection, tool, toolset, z } from 'runtree/dsl';
import { describe, expect, it } from 'vitest';
import { catalogueFile } from '../../codegen/emit/catalogue-file.js';
import { build, problemsOf } from '../dsl/support.js';

const step = (args = {}, returns = {}) =>
  tool({ description: 'A step', args: z.object(args), returns: z.object(returns) });
const talker = agent('talker', { instructions: 'Talk.' });
const problems = (nodes, options = {}) =>
  problemsOf(flow('f', { input: z.object({}), nodes, ...options })).map(({ path, message }) => `${path}: ${message}`);

describe("a flow's graph", () => {
  it('has all its problems reported at once, each with its path', () => {
    expect(
      problems({
        a: { use: talker, next: ['b', 'nowhere'], exhausted: 'b' },
        b: { use: talker, input: 'island', next: 'a' },
        island: { use: talker },
        input: { use: 'talker', nxet: 'a' },
      }),
    ).toEqual([
      expect.stringMatching(/^f.nodes.input: A node's name/),
      expect.stringMatching(/^f.nodes.input.nxet: Unknown option/),
      expect.stringMatching(/^f.nodes.input.use: Expected an agent/),
      'f.nodes.a.next: There is no node "nowhere". There are: a, b, island, input',
      'f.nodes.a.exhausted: This needs `maxHops`',
      'f.nodes.b.input: "island" has no value here. A path can start with: input, a, b',
      expect.stringMatching(/^f.nodes.island: No edge leads here/),
      expect.stringMatching(/^f.nodes.input: No edge leads here/),
      expect.stringMatching(/^f.result: Several branches end/),
      'f.nodes.b: The loop back to a may never end. Give one of its nodes `maxHops`',
    ]);
  });

  it('takes a loop with a limit, unless the way out of the limit loops too', () => {
    const loop = (exhausted) => ({
      a: { use: talker, next: 'b', maxHops: 2, exhausted },
      b: { use: talker, next: 'a' },
    });
    expect(problems(loop([]))).toEqual([]);
    expect(problems(loop('b'))).toEqual([expect.stringContaining('may never end')]);
  });

  it('needs to be told how branches merge, but not which way a route came', () => {
    const ends = { b: { use: talker, next: 'd' }, c: { use: talker, next: 'd' }, d: { use: talker } };
    expect(problems({ a: { use: talker, next: ['b', 'c'] }, ...ends })).toEqual([
      expect.stringMatching(/^f.nodes.d.input: Branches meet here \(b, c\)/),
    ]);
    expect(problems({ a: { use: talker, route: { on: 'a', to: { x: 'b' }, otherwise: 'c' } }, ...ends })).toEqual([]);
  });

  it('refuses an empty flow, a whole toolset as a node, the name of an agent, and limits that mean nothing', () => {
    const set = toolset('set', { tools: { x: step(), y: step() } });
    expect(problems({})).toEqual(['f.nodes: A flow needs a node to start at']);
    expect(problems({ a: { use: set } })).toEqual([expect.stringContaining("toolset.pick('name')")]);
    expect(problems({ a: { use: talker } }, { policy: { maxTurns: 3 } })).toEqual([expect.stringContaining('maxHops')]);
    expect(problemsOf(talker, flow('talker', { nodes: { a: { use: talker } } }))).toMatchObject([
      { message: expect.stringContaining('Another agent') },
    ]);
  });
});

describe("a flow's edges", () => {
  const edge = (returns, args, options = {}) =>
    problems({ a: { use: step({}, returns), next: 'b' }, b: { use: step(args), ...options } }).join('\n');
  const Tree = z.object({
    get kids() {
      return z.array(Tree);
    },
  });

  it.each([
    [{ n: z.string() }, { n: z.number() }, {}, 'The value of a does not fit: n is string, and must be number'],
    [{ n: z.number().optional() }, { n: z.number() }, {}, 'n may be missing'],
    [{ m: z.number() }, { n: z.number() }, {}, 'n is missing'],
    [{ m: z.number().optional() }, { n: z.number() }, { input: { n: 'a.m' } }, 'n may be missing'],
    [{ o: z.object({ m: z.int() }).optional() }, { n: z.int() }, { input: { n: 'a.o.m' } }, 'n may be missing'],
    [{ n: z.number().nullable() }, { n: z.number() }, {}, 'n is null, and must be number'],
    [{ k: z.enum(['x', 'y']) }, { k: z.literal('x') }, {}, 'k may be "y"'],
    [{ l: z.array(z.object({ n: z.string() })) }, { l: z.array(z.object({ n: z.int() })) }, {}, 'l.0.n is string'],
    [{ m: z.number() }, { n: z.number() }, { input: { n: 'a.typo' } }, '"a.typo" is not in the schema of a'],
    [{ m: z.number() }, {}, { map: 'a.m', input: {} }, 'a.m is not a list'],
    [{ l: z.array(z.string()) }, { n: z.number() }, { map: 'a.l', input: { n: 'item' } }, 'n is string'],
  ])('are refused where the types differ: %#', (returns, args, options, message) => {
    expect(edge(returns, args, options)).toContain(message);
  });

  it.each([
    [{ s: z.string(), more: z.int() }, { s: z.string().min(1) }, {}],
    [{}, { n: z.number().default(1), m: z.string().optional() }, {}],
    [{ any: z.unknown() }, { n: z.number() }, { input: { n: 'a.any.deep' } }],
    [{ tree: Tree }, { tree: Tree }, {}],
    [{ m: z.int().optional(), k: z.int().default(1) }, { n: z.int() }, { input: { n: ['a.m', 'a.k'] } }],
    [{ l: z.array(z.object({ n: z.int() })) }, { n: z.number() }, { map: 'a.l' }],
  ])('are taken where only a value could tell: %#', (returns, args, options) => {
    expect(edge(returns, args, options)).toBe('');
  });

  it('need `otherwise` for a route by an optional field', () => {
    const use = step({}, { ok: z.boolean().optional() });
    const route = { on: 'a.ok', to: { true: [], false: [] } };
    expect(problems({ a: { use, route } })).toEqual(['f.nodes.a.route: a.ok may be missing. Add `otherwise`']);
    expect(problems({ a: { use, route: { ...route, otherwise: [] } } })).toEqual([]);
  });

  it('cover every value of a route, and the output', () => {
    const use = step({}, { k: z.enum(['x', 'y']) });
    expect(problems({ a: { use, route: { on: 'a.k', to: { x: [], z: [] } } } }, { output: z.array(z.int()) })).toEqual([
      'f.nodes.a.route.to.z: a.k is never this. It is one of: x, y',
      'f.nodes.a.route: No way is given for y of a.k. Add one, or `otherwise`',
      'f.result: The value of a does not fit: it is object, and must be array',
    ]);
  });
});

it("draws a flow in the catalogue, with a design's text as text", () => {
  const odd = flow('odd', {
    nodes: { a: { use: talker, route: { on: 'a', to: { '"]\n```<b>': [] }, otherwise: [] } } },
  });
  const catalogue = catalogueFile(build(odd, reflection('essay', { instructions: 'Write.', criteria: 'Short.' })));
  expect(catalogue).toContain('n1["critique: essay_critic, up to 2 times"]');
  expect(catalogue).toContain('n1 -->|"critique.approved: false"| n2');
  expect(catalogue).toContain('"a: #34;#93;#10;#96;#96;#96;#60;b#62;"');
});

it('lets an agent with a planner do without instructions, and refuses it a model', () => {
  expect(problemsOf(agent('a', { planner: 'p' }))).toEqual([]);
  expect(problemsOf(agent('a', { planner: 'p', model: 'big' }), agent('b', {}))).toMatchObject([
    { path: 'a.model' },
    { path: 'b.instructions' },
  ]);
});
