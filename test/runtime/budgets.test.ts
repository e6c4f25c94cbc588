import { agent, tool, toolset } from 'runtree/dsl';
import { scriptedModel } from 'runtree/testing';
import { expect, it } from 'vitest';
import { calls, describeEngines } from '../support/harness.js';

const t = toolset('t', { tools: { work: tool({ description: 'Works' }) } });
const tools = { t: { work: () => 'ok' } };
const total = ({ inputTokens, outputTokens }) => inputTokens + outputTokens;

/** A lead that starts 50 children at once. Each child writes 200 tokens, and reports fewer input tokens than we estimate. */
function fanOut(budget) {
  const child = agent('child', { description: 'Writes', instructions: 'Write.', model: 'child' });
  const design = [agent('lead', { instructions: 'Lead.', uses: [child], policy: { maxParallel: 50, budget } })];
  const usage = { inputTokens: 5, outputTokens: 5 };
  const lead = scriptedModel([
    { ...calls(...Array(50).fill(['child', { message: 'Go' }])), usage },
    { text: 'Done', usage },
  ]);
  const model = scriptedModel(({ maxOutputTokens }) => ({
    text: 'x',
    delayMs: 20,
    usage: { inputTokens: 5, outputTokens: Math.min(200, maxOutputTokens) },
    finishReason: maxOutputTokens < 200 ? 'length' : 'stop',
  }));
  const price = { input: 1, output: 10 };
  return { design, models: { default: { model: lead, price }, child: { model, price, maxOutputTokens: 2_000 } } };
}

describeEngines('budgets', (open) => {
  it('lets fifty parallel children finish while budget is left, though their reservations together exceed it', async () => {
    const run = await (await open(fanOut({ tokens: 15_000 }))).run('lead');
    expect(run.of('run_end').map(({ status }) => status)).toEqual(Array(51).fill('completed'));
    expect(total(run.treeUsage)).toBe(50 * 205 + 20);
  });

  it.each([
    ['tokens', { tokens: 5_000 }, total, 4_700],
    ['dollars', { usd: 0.05 }, ({ costUsd }) => costUsd, 0.047],
  ])(
    'keeps fifty parallel children within a budget in %s, and spends nearly all of it',
    async (_, budget, spent, nearly) => {
      const run = await (await open(fanOut(budget))).run('lead');
      expect(run).toMatchObject({ status: 'failed', error: { code: 'budget_exceeded' } });
      expect(spent(run.treeUsage)).toBeLessThanOrEqual(Object.values(budget)[0]);
      expect(spent(run.treeUsage)).toBeGreaterThan(nearly);
      expect(new Set(run.of('run_end').map(({ error }) => error?.code))).toEqual(
        new Set([undefined, 'budget_exceeded']),
      );
    },
  );

  it("stops a child at the root's budget, counts failed attempts, and keeps the work", async () => {
    const child = agent('child', {
      description: 'Loops',
      instructions: 'Loop.',
      uses: [t],
      policy: { budget: { tokens: 1_000_000 } },
    });
    const design = [agent('lead', { instructions: 'Lead.', uses: [child], policy: { budget: { tokens: 3_000 } } })];
    let failed = false;
    const model = scriptedModel(({ instructions, turn }) => {
      if (instructions === 'Lead.') return turn === 1 ? calls(['child', { message: 'Go' }]) : 'Done';
      if (failed) return { ...calls('t_work'), usage: { inputTokens: 900, outputTokens: 10 } };
      failed = true;
      return { chunks: ['x'.repeat(400)], error: { status: 500 } };
    });
    const runtime = await open({ design, tools, models: { default: { model, backoff: 1 } } });
    const run = await runtime.run('lead');
    expect(run.of('run_end')[0].error).toMatchObject({ code: 'budget_exceeded', details: { runId: run.id } });
    expect(total(run.treeUsage)).toBeLessThanOrEqual(3_000);
    expect(run.treeUsage).toMatchObject({ estimated: true, costUsd: null });
    expect(total(run.of('usage').find(({ ok }) => !ok))).toBeGreaterThanOrEqual(100);
    expect(run.of('tool_end').filter(({ result }) => result === 'ok')).toHaveLength(3);
  });

  it('does not hold the size of turns that have been dropped against the next call', async () => {
    const design = [
      agent('a', {
        instructions: 'Work.',
        uses: [t],
        policy: { budget: { tokens: 30_000 }, history: { keepTurns: 1 } },
      }),
    ];
    let asked = 0;
    const model = scriptedModel(() => ({
      ...(++asked < 3 ? calls('t_work') : { text: 'Done' }),
      usage: { inputTokens: asked === 2 ? 20_000 : 100, outputTokens: 10 },
    }));
    const work = () => (asked === 1 ? 'r'.repeat(20_000) : 'ok');
    expect((await (await open({ design, models: { default: model }, tools: { t: { work } } })).run('a')).output).toBe(
      'Done',
    );
  });

  it('clamps output to what is left, and never passes a cut reply off as complete', async () => {
    const model = scriptedModel(['word '.repeat(2_000)]);
    const design = [agent('a', { instructions: 'Write.', policy: { budget: { tokens: 500 } } })];
    const run = await (await open({ design, models: { default: model } })).run('a');
    expect(model.requests[0].maxOutputTokens).toBeLessThan(500);
    expect(run).toMatchObject({ status: 'failed', output: null, error: { code: 'budget_exceeded' } });
  });

  it('asks again with more room when a reply outgrows the default allowance and budget is left', async () => {
    const model = scriptedModel(() => 'x'.repeat(40_000));
    const design = [agent('a', { instructions: 'Write.', policy: { budget: { tokens: 100_000 } } })];
    expect((await (await open({ design, models: { default: model } })).run('a')).output).toHaveLength(40_000);
    expect(model.requests.map(({ maxOutputTokens }) => maxOutputTokens)).toEqual([8_192, 32_768]);
  });

  it("refuses a dollar budget, in the design or a request, where a descendant's model has no price", async () => {
    const config = fanOut({ usd: 1 });
    config.models.child = scriptedModel([], { modelId: 'mystery' });
    await expect(open(config)).rejects.toMatchObject({
      code: 'invalid_config',
      message: expect.stringContaining('mystery'),
    });
    const runtime = await open({ ...config, design: fanOut(undefined).design });
    await expect(runtime.runs.start({ agent: 'lead', input: 'Go', policy: { budget: { usd: 1 } } })).rejects.toThrow(
      'mystery',
    );
  });
});
