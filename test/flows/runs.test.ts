import { ToolError } from 'runtree';
import { agent, flow, planAndSolve, reflection, tool, toolset, z } from 'runtree/dsl';
import { scriptedModel } from 'runtree/testing';
import { describe, expect, it } from 'vitest';
import { calls, memoryEnv, openForTest, realEnv } from '../support/harness.js';
import { describeWith } from '../support/services.js';

const any = z.looseObject({});
const step = (options = {}) => tool({ description: 'A step', args: any, retry: { attempts: 1 }, ...options });
const open = (design, tools = {}, script = () => 'Done', env = memoryEnv()) =>
  openForTest({ design, tools, models: { default: scriptedModel(script) } }, env);
const called = (run) =>
  run.of('assistant_turn').map(({ toolCalls }) => toolCalls.map(({ tool }) => tool.slice(2)).join());

describe('a flow', () => {
  it('fans out, and merges once when the longer branch, which loops, is through', async () => {
    const f = flow('f', {
      input: any,
      output: any,
      nodes: {
        split: { use: step(), next: ['short', 'test'] },
        short: { use: step(), next: 'merge' },
        test: { use: step(), route: { on: 'test.more', to: { true: 'body' }, otherwise: 'merge' }, maxHops: 9 },
        body: { use: step(), next: 'test' },
        merge: { use: step(), input: { short: 'short', n: 'test.n', given: 'input.n' } },
      },
    });
    const echo = (args) => args;
    const handlers = { test: ({ n }) => ({ n, more: n < 2 }), body: ({ n }) => ({ n: n + 1 }), short: () => 'short' };
    const run = await (await open([f], { f: { split: echo, merge: echo, ...handlers } })).run('f', { n: 0 });
    expect(run.output).toEqual({ short: 'short', n: 2, given: 0 });
    expect(called(run)).toEqual(['split', 'short,test', 'body', 'test', 'body', 'test', 'merge', '']);
    expect(run.of('usage')).toEqual([]);
  });

  it.each([
    [undefined, { status: 'failed', error: { code: 'limit_reached', details: { node: 'a' } } }, 'a a'],
    ['last', { status: 'completed', output: '{"n":3}' }, 'a a last '],
  ])('at its hop limit goes to %s', async (exhausted, outcome, order) => {
    const nodes = { a: { use: step(), next: 'a', maxHops: 2, exhausted }, ...(exhausted && { last: { use: step() } }) };
    const add = ({ n }) => ({ n: n + 1 });
    const run = await (await open([flow('f', { input: any, nodes })], { f: { a: add, last: add } })).run('f', { n: 0 });
    expect(run).toMatchObject(outcome);
    expect(called(run).join(' ')).toBe(order);
  });

  const mapping = (onError) =>
    flow('f', {
      input: z.array(z.int()),
      output: z.array(z.int()),
      nodes: { each: { use: step(), map: 'input', input: { n: 'item' }, onError } },
    });
  const each = ({ n }) => {
    if (n < 0) throw new ToolError('Negative', { code: 'negative' });
    return n * 2;
  };

  it('maps in order over several batches and over nothing, and skips failures only if told to', async () => {
    const runtime = await open([mapping('skip')], { f: { each } });
    const items = Array.from({ length: 205 }, (_, index) => index - 1);
    const run = await runtime.run('f', items);
    expect(run.output).toEqual(items.slice(1).map((n) => n * 2));
    expect(run.of('assistant_turn').map(({ toolCalls }) => toolCalls.length)).toEqual([200, 5, 0]);
    expect((await runtime.run('f', [])).output).toEqual([]);
    expect((await runtime.run('f', [1, 2, 3], { policy: { maxToolCalls: 2 } })).error.code).toBe('limit_reached');
    expect((await (await open([mapping()], { f: { each } })).run('f', [1, -1])).error).toMatchObject({
      code: 'negative',
      message: 'The node each failed: Negative',
    });
  });

  it('is forked at the step that failed, with its large values, and repeats no earlier one', async () => {
    const f = flow('f', { nodes: { big: { use: step(), input: {}, next: 'measure' }, measure: { use: step() } } });
    let [made, broken] = [0, true];
    const big = () => ({ text: 'x'.repeat(200_000 + made++) });
    const runtime = await open([f], { f: { big, measure: ({ text }) => (broken ? null.length : text.length) } });
    const failed = await runtime.run('f', 'Go', { sessionId: 's' });
    broken = false;
    const fork = await runtime.finish((await runtime.runs.fork(failed.id, { step: failed.steps })).id);
    expect([failed.status, fork.output, made]).toEqual(['failed', '200000', 1]);
    expect((await runtime.run('f', 'Again', { sessionId: 's' })).output).toBe('200001');
  });

  it('waits for approvals, takes no messages, and heeds tag filters', async () => {
    const pay = toolset('pay', { tags: ['money'], tools: { out: step({ approval: true }) } });
    const runtime = await open([flow('f', { input: any, nodes: { a: { use: pay.pick('out') } } })], {
      pay: { out: ({ sum }) => `Paid ${sum}` },
    });
    const { id } = await runtime.runs.start({ agent: 'f', input: { sum: 9 } });
    const [approval] = await runtime.openAwaits(id);
    await expect(runtime.runs.send(id, { content: 'Hi' })).rejects.toThrow('reads no messages');
    await runtime.awaits.answer(approval.id, { approved: true, args: { sum: 5 } });
    expect((await runtime.finish(id)).output).toBe('Paid 5');
    expect((await runtime.run('f', {}, { policy: { denyTags: ['money'] } })).error.code).toBe('unknown_tool');
  });

  it('fails where a value breaks a rule that no schema shows', async () => {
    const f = flow('f', {
      input: any,
      output: z.string().min(5),
      nodes: { a: { use: step({ args: z.object({ n: z.int().min(1) }) }) } },
    });
    const runtime = await open([f], { f: { a: () => 'No' } });
    expect((await runtime.run('f', { n: 0 })).error.code).toBe('invalid_arguments');
    expect((await runtime.run('f', { n: 1 })).error.code).toBe('invalid_output');
  });
});

describeWith(['temporal', 'redis', 'postgres'], 'a flow on Temporal', () => {
  it('is a tool of an agent, with children of its own under the budget of the root', async () => {
    const reader = agent('reader', { instructions: 'Read.' });
    const f = flow('f', {
      input: z.object({ pages: z.array(z.string()) }),
      output: z.array(z.string()),
      nodes: { read: { use: reader, map: 'input.pages', onError: 'skip' } },
      policy: { maxParallel: 1 },
    });
    const usage = { inputTokens: 1_000, outputTokens: 10 };
    const script = ({ instructions, input, turn, results }) => {
      if (instructions === 'Read.') return { text: input.toUpperCase(), usage };
      return turn === 1 ? calls(['f', { pages: ['a', 'b', 'c'] }]) : JSON.stringify(results[0]);
    };
    const runtime = await open([agent('lead', { instructions: 'Lead.', uses: [f] })], {}, script, await realEnv());
    const run = await runtime.run('lead');
    expect(run.output).toBe('["A","B","C"]');
    const [child] = (await runtime.runs.tree(run.id)).children;
    expect([child.agent, child.children.length, child.treeUsage.inputTokens]).toEqual(['f', 3, 3_000]);
    const short = await runtime.run('f', { pages: ['a', 'b', 'c'] }, { policy: { budget: { tokens: 2_000 } } });
    expect(short.error).toMatchObject({ code: 'budget_exceeded', details: { node: 'read' } });
  });
});

describe('the patterns', () => {
  it.each([
    ['v1', 'v1', 2],
    ['v2', 'v2', 4],
    ['never', 'v3', 5],
  ])('reflection stops when the critic wants %s', async (wanted, output, children) => {
    const runtime = await open(
      [reflection('r', { instructions: 'Write.', criteria: 'Good.' })],
      {},
      ({ input, instructions }) => {
        if (instructions === 'Write.') return 'v1';
        const { task, draft, problems } = JSON.parse(input);
        if (problems) return `v${Number(draft[1]) + problems.length}`;
        return { json: { approved: draft === wanted, problems: [task] } };
      },
    );
    const run = await runtime.run('r', 'An ode');
    expect([run.output, run.of('tool_start').length]).toEqual([output, children]);
  });

  it('plan-and-solve hands the task and the plan to a solver with tools', async () => {
    const t = toolset('t', { tools: { add: step() } });
    const design = [planAndSolve('p', { instructions: 'Count.', uses: [t], output: z.object({ said: z.string() }) })];
    const runtime = await open(design, { t: { add: () => 4 } }, ({ input, tools, turn, results }) => {
      if (tools.length === 0) return { json: { steps: ['add'] } };
      return turn === 1 ? calls('t_add') : { json: { said: `${input} ${results}` } };
    });
    expect((await runtime.run('p', '2+2')).output).toEqual({ said: '{"task":"2+2","plan":["add"]} 4' });
  });
});
