import { randomUUID } from 'node:crypto';
import { createRequire } from 'node:module';
import { describe, expect, it } from 'vitest';
import { buildDesign } from '../../dsl/build-design.js';
import { agent, tool, toolset, z } from '../../dsl/index.js';
import { build, problemsOf, setWith, toolWith } from './support.js';

const agentWith = (options: object, name = 'lead') => agent(name, { instructions: 'Go', ...options });
const problem = (path: string, text: string) => ({
  file: 'designs/a.ts',
  path,
  message: expect.stringContaining(text),
});

describe('a sound design', () => {
  it('fills in the defaults', () => {
    expect(toolWith({})).toMatchObject({ id: 'set.run', timeout: 300_000, retry: { attempts: 3, backoff: 1_000 } });
    expect(toolWith({ atMostOnce: true, timeout: '1m30s' })).toMatchObject({ timeout: 90_000, retry: { attempts: 1 } });
    expect(build(agentWith({})).agents.get('lead')).toMatchObject({
      model: 'default',
      askUser: null,
      call: { key: 'message' },
      policy: { maxTurns: 100 },
    });
  });

  it('takes in what is only used, also in cycles, and offers each once and in order', () => {
    const set = toolset('set', {
      tags: ['a'],
      tools: { x: tool({ description: 'X', tags: ['b'] }), y: tool({ description: 'Y' }) },
    });
    const ping = agentWith({ uses: () => [set.pick('y'), pong, set, ping] }, 'ping');
    const pong = agentWith({ uses: () => [ping] }, 'pong');
    const design = build(ping);
    expect(design.agents.get('ping').offers.map(({ name }) => name)).toEqual(['set_y', 'pong', 'set_x', 'ping']);
    expect(design.agents.get('pong').offers[0].target).toBe(design.agents.get('ping'));
    expect(design.tools.get('set.x').tags).toEqual(['a', 'b']);
  });

  it('reads instructions from a file, or leaves them to the config', () => {
    const { agents } = build(
      agentWith({ instructions: { file: 'prompt.md' } }, 'a'),
      agentWith({ instructions: { computed: true } }, 'b'),
    );
    expect([...agents.values()].map(({ instructions }) => instructions)).toEqual(['From the file', null]);
  });

  it('wraps an input that is no object', async () => {
    const { call } = build(agentWith({ input: z.array(z.date()) })).agents.get('lead');
    expect(call.key).toBe('input');
    expect(await call.args.decode({ input: ['2030-01-01T00:00:00Z'] })).toMatchObject({
      json: { input: ['2030-01-01T00:00:00.000Z'] },
    });
    expect(build(agentWith({ input: z.object({}).meta({ id: 'Named' }) })).agents.get('lead').call.key).toBeNull();
  });

  it('hides injected arguments from the model, at the top only', () => {
    const node = z.object({
      owner: z.string(),
      get parent() {
        return node.optional();
      },
    });
    const args = z.union([node, z.object({ owner: z.string(), id: z.number() })]);
    const offer = (schema) =>
      build(agentWith({ uses: [setWith({ args: schema, inject: { owner: 'tenant' } })] })).agents.get('lead').offers[0];
    expect(offer(args).schema.anyOf.map(({ properties }) => Object.keys(properties))).toEqual([['parent'], ['id']]);
    expect(offer(node).schema).toMatchObject({
      required: [],
      properties: { parent: { $ref: '#/$defs/__whole' } },
      $defs: { __whole: { required: ['owner'] } },
    });
  });

  it('accepts schemas from another copy of zod', async () => {
    const other = createRequire(import.meta.url)('zod');
    expect(other.ZodObject).not.toBe(z.ZodObject);
    const { args } = toolWith({ args: other.object({ at: other.date().describe('When') }) });
    expect(args.schema.properties).toEqual({ at: { type: 'string', format: 'date-time', description: 'When' } });
    expect(await args.decode({ at: '2030-01-01' })).toMatchObject({ value: { at: new Date('2030-01-01') } });
  });
});

describe('the hash', () => {
  it('ignores order and files, and follows the content', () => {
    const [a, b] = [agentWith({}, 'a'), agentWith({ uses: [setWith({})] }, 'b')];
    const elsewhere = buildDesign([{ definition: b, file: 'x.ts' }, { definition: a }], { readFile: String });
    expect(elsewhere.hash).toBe(build(a, b).hash);
    expect(build(agentWith({ instructions: 'Stop' }, 'a'), b).hash).not.toBe(elsewhere.hash);
  });

  it('ignores defaults that differ at each load', () => {
    const args = z.object({
      id: z.string().default(randomUUID),
      ms: z.number().default(Date.now).optional(),
      at: z.date().default(new Date()),
      size: z.number().default(3),
    });
    const defaults = Object.values(toolWith({ args }).args.schema.properties).map((field) => field.default);
    expect(defaults).toEqual([undefined, undefined, undefined, 3]);
  });
});

describe("a model's names for tools", () => {
  const namesOf = (...uses) =>
    Object.fromEntries(
      build(agentWith({ uses }))
        .agents.get('lead')
        .offers.map(({ name, target }) => [target.id, name]),
    );
  const set = (name, ...tools) =>
    toolset(name, { tools: Object.fromEntries(tools.map((key) => [key, tool({ description: key })])) });
  const long = 'x'.repeat(69);
  const awkward = [
    set('t', 'a.b', 'a_b', `${long}1`, `${long}2`, 'größe'),
    set('t_a', 'b'),
    set('ask', 'user'),
    set('3d', 'print'),
    agentWith({}, 'read_result'),
    agentWith({}, '助手'),
  ];

  it('are legal and distinct', () => {
    const names = Object.values(namesOf(...awkward));
    expect(new Set([...names, 'ask_user', 'read_result']).size).toBe(12);
    for (const name of names) expect(name).toMatch(/^[a-zA-Z_][a-zA-Z0-9_-]{0,63}$/);
  });

  it('do not change with order or with an unrelated tool', () => {
    expect(namesOf(set('new', 'one'), ...awkward.toReversed())).toEqual({
      ...namesOf(...awkward),
      'new.one': 'new_one',
    });
  });

  it('leave an agent its own, and a tool its own even where it spells an alias', () => {
    expect(namesOf(set('a', 'b'), agentWith({}, 'a_b'))).toEqual({
      a_b: 'a_b',
      'a.b': expect.stringMatching(/^a_b_\w{8}$/),
    });
    const alias = namesOf(set('t', 'a.b'))['t.a.b'];
    const names = namesOf(set('t', 'a.b', alias.slice(2)));
    expect(names[`t.${alias.slice(2)}`]).toBe(alias);
    expect(names['t.a.b']).not.toBe(alias);
  });
});

describe('a faulty design', () => {
  it('reports all problems at once, with file and path', () => {
    const sources = [
      { definition: agentWith({ polcy: {} }), file: 'designs/a.ts' },
      {
        definition: agentWith({ uses: [setWith({ timeout: 'soon', args: z.object({ n: z.bigint() }) })] }),
        file: 'designs/b.ts',
      },
      { definition: undefined },
    ];
    const lines = [
      'The design has 5 problems:',
      'design[2]: Expected an agent',
      'designs/a.ts: lead.polcy: Unknown option',
      'designs/b.ts: lead: Another agent, in designs/a.ts, has this name',
      'designs/b.ts: set.run.timeout: "soon" is not a duration',
      'designs/b.ts: set.run.args.n: JSON cannot carry z.bigint()',
    ];
    for (const line of lines) expect(() => buildDesign(sources, { readFile: String })).toThrow(line);
  });

  const id = z.object({ id: z.string(), n: z.number() });
  it.each([
    [{ description: undefined }, 'description', 'tells the model'],
    [{ retry: { tries: 2 } }, 'retry', 'tries'],
    [{ retry: { attempts: 0 } }, 'retry.attempts', '>=1'],
    [{ args: z.string() }, 'args', 'as an object'],
    [{ args: id.nullable() }, 'args', 'as an object'],
    [{ args: { id: z.string() } }, 'args', 'zod 4 schema'],
    [{ args: z.object({ id: 'string' }) }, 'args.id', 'zod 4 schema'],
    [{ args: z.object({ a: z.array(z.object({ b: z.set(z.string()) })) }) }, 'args.a.*.b', 'z.set()'],
    [{ args: z.object({ a: z.instanceof(URL) }) }, 'args.a', 'z.custom()'],
    [{ args: z.object({ a: z.literal(1n) }) }, 'args.a', 'literal'],
    [{ args: z.object({ ['__proto__']: z.string() }) }, 'args', '__proto__'],
    [
      { args: z.discriminatedUnion('k', [z.object({ k: z.literal(1) }), z.object({ k: z.literal(1) })]) },
      'args',
      'Duplicate',
    ],
    [{ args: z.lazy(() => JSON.parse('{')) }, 'args', 'cannot be read'],
    [{ returns: z.void() }, 'returns', 'Leave the option out'],
    [{ returns: z.object({ n: z.string().transform(Number) }) }, 'returns.n', 'z.codec()'],
    [{ args: id, inject: { di: 'tenant' } }, 'inject.di', 'It has: id, n'],
    [{ args: id, inject: { n: 'tenant' } }, 'inject.n', 'is text'],
    [{ args: id, inject: { id: 'user' } }, 'inject.id', 'labels.<name>'],
    [{ args: z.union([id, z.object({})]), inject: { id: 'runId' } }, 'inject.id', 'Every option'],
    [{ returns: id, uiOnly: ['chart'] }, 'uiOnly', '"chart"'],
    [{ args: id, display: { call: '{id} {id.x}' } }, 'display.call', '"id.x"'],
    [{ returns: id, display: { result: '{total}' } }, 'display.result', '"total"'],
    [{ external: true, approval: true }, 'approval', 'no handler'],
    [{ external: true, cache: '1m' }, 'cache', 'no handler'],
    [{ external: true, atMostOnce: true }, 'atMostOnce', 'no handler'],
    [{ external: true, retry: { attempts: 2 } }, 'retry', 'no handler'],
    [{ atMostOnce: true, retry: { attempts: 2 } }, 'retry', 'one attempt'],
    [{ cache: '1m', approval: 'conditional' }, 'cache', 'approval'],
    [{ cache: '1m', atMostOnce: true }, 'cache', 'atMostOnce'],
    [{ awaitTimeout: '1m' }, 'awaitTimeout', 'waits for nothing'],
  ])('refuses tool options %#, at $1', (options, path, text) => {
    expect(problemsOf(setWith(options))).toEqual([problem(`set.run.${path}`, text)]);
  });

  it('lets hints reach into arrays, records and untyped results', () => {
    const args = z.object({ rows: z.array(id), tags: z.record(z.string(), z.string()) });
    expect(
      problemsOf(setWith({ args, display: { call: '{rows.length} {rows.0.id} {tags.x}', result: '{a.b}' } })),
    ).toEqual([]);
  });

  it.each([
    [{ instructions: () => 'Go' }, 'instructions', 'belongs in the config'],
    [{ instructions: { file: 'gone.md' } }, 'instructions.file', 'gone.md'],
    [{ instructions: { file: 'empty.md' } }, 'instructions.file', 'is empty'],
    [{ model: { modelId: 'x' } }, 'model', 'key of the config'],
    [{ policy: { maxTurns: 0 } }, 'policy.maxTurns', '>=1'],
    [{ policy: { timeBudget: '5 minutes' } }, 'policy.timeBudget', 'not a duration'],
    [{ settings: { temprature: 1 } }, 'settings', 'temprature'],
    [{ askUser: { timeout: '-1s' } }, 'askUser.timeout', 'not a duration'],
    [{ output: z.map(z.string(), z.string()) }, 'output', 'z.map()'],
    [{ uses: [setWith({}).pick('walk')] }, 'uses[0]', 'no tool "walk". It has: run'],
    [{ uses: [tool({ description: 'x' })] }, 'uses[0]', 'through its toolset'],
    [{ uses: [undefined] }, 'uses[0]', 'import each other'],
    [{ uses: setWith({}) }, 'uses', 'Expected an array'],
    [{ uses: () => JSON.parse('{') }, 'uses', 'threw'],
  ])('refuses agent options %#, at $1', (options, path, text) => {
    expect(problemsOf(agentWith(options))).toEqual([problem(`lead.${path}`, text)]);
  });

  it.each([
    [agentWith({}, 'a.b'), 'a.b', 'not a legal name'],
    [agentWith({}, ''), '', 'not a legal name'],
    [agentWith({}, '__proto__'), '__proto__', 'reserved'],
    [toolset('runtree', { tools: {} }), 'runtree', 'reserved'],
    [toolset('set', { tools: { 'a b': tool({ description: 'x' }) } }), 'set.a b', 'not a legal name'],
    [toolset('set', { tools: { run: { description: 'x' } } }), 'set.run', 'tool()'],
    [toolset('set'), 'set', 'object of options'],
    [agent({ name: 'lead' }), '(agent)', 'first argument'],
  ])('refuses definition %#, at $1', (definition, path, text) => {
    expect(problemsOf(definition)[0]).toEqual(problem(path, text));
  });
});
