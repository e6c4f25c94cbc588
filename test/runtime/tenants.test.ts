import { Connection } from '@temporalio/client';
import { agent, tool, toolset } from 'runtree/dsl';
import { scriptedModel } from 'runtree/testing';
import { expect, it, onTestFinished } from 'vitest';
import { calls, describeEngines, gate, helpers, openForTest, realEnv, userTexts } from '../support/harness.js';
import { moveClock } from '../support/move-clock.js';
import { describeWith } from '../support/services.js';

const t = toolset('t', {
  tools: { gated: tool({ description: 'Asks first', approval: true }), big: tool({ description: 'Gives much' }) },
});
const ACTIVITY_QUEUE = 2;
const usage = { inputTokens: 90, outputTokens: 10 };
const script = (request) => {
  const [input, turn] = [userTexts(request).at(-1), request.turn];
  if (input === 'loop' || (input === 'big' && turn === 1)) return { ...calls('t_big'), usage };
  return input === 'wait' && request.results.length === 0 ? calls('t_gated') : { text: 'Done', usage };
};
const configOf = (more, model = scriptedModel(script)) => ({
  design: [agent('a', { instructions: 'Serve.', uses: [t] })],
  models: { default: { model, price: { input: 100, output: 100 } } },
  tools: { t: { gated: () => 1, big: () => 'x'.repeat(70_000) } },
  ...more,
});

describeEngines('tenant limits', (open) => {
  it('holds a tenant to its concurrent runs under a race, forks included, and lets an interrupt swap one', async () => {
    const runtime = await open(
      configOf({ limits: { concurrentRuns: 3, tenants: { big: { concurrentRuns: Number.POSITIVE_INFINITY } } } }),
    );
    const first = await runtime.runs.start({ agent: 'a', input: 'wait', sessionId: 's' });
    const burst = (api) =>
      Promise.allSettled(Array.from({ length: 8 }, () => api.runs.start({ agent: 'a', input: 'wait' })));
    const refusals = (await burst(runtime)).flatMap(({ reason }) => reason ?? []);
    expect(refusals).toMatchObject(
      Array(6).fill({ code: 'tenant_limit', details: { limit: 'concurrentRuns', max: 3 } }),
    );
    expect((await burst(runtime.as({ tenant: 'big' }))).filter(({ reason }) => reason)).toEqual([]);
    await expect(runtime.runs.fork(first.id, { step: 1 })).rejects.toMatchObject({ code: 'tenant_limit' });
    await runtime.run('a', 'Go', { sessionId: 's', onBusy: 'interrupt' });
    await runtime.runs.fork(first.id, { step: 1 });
    expect((await runtime.runs.list()).runs).toHaveLength(5);
  });

  it.each([[{ tokens: 250 }], [{ usd: 0.025 }]])(
    'stops a tenant at its monthly budget of %o, and no other tenant',
    async (monthlyBudget) => {
      const runtime = await open(configOf({ limits: { monthlyBudget } }));
      expect(await runtime.run('a', 'loop')).toMatchObject({
        status: 'failed',
        steps: 3,
        error: { code: 'budget_exceeded', details: { limit: 'monthlyBudget' } },
      });
      await expect(runtime.runs.start({ agent: 'a', input: 'Go' })).rejects.toMatchObject({ code: 'tenant_limit' });
      expect((await helpers(runtime.as({ tenant: 'other' })).run('a')).status).toBe('completed');
    },
  );

  it('removes finished trees past the retention age, with their blobs and emptied sessions, and no live one', async () => {
    const runtime = await open(configOf({ retention: '10s' }));
    const old = await runtime.run('a', 'big', { sessionId: 'idle' });
    await runtime.run('a', 'Go', { sessionId: 'busy' });
    const live = await runtime.runs.start({ agent: 'a', input: 'wait', sessionId: 'busy' });
    const [approval] = await runtime.openAwaits(live.id);
    moveClock(10_000);
    await expect.poll(async () => (await runtime.runs.list({ status: 'completed' })).runs).toEqual([]);
    await expect(runtime.blobs.get(old.of('tool_end')[0].result.$blob)).rejects.toMatchObject({ code: 'not_found' });
    expect((await runtime.sessions.list()).sessions.map(({ id }) => id)).toEqual(['busy']);
    await runtime.awaits.answer(approval.id, { approved: true });
    expect((await runtime.finish(live.id)).status).toBe('completed');
  });
});

describeWith(['temporal', 'redis', 'postgres'], 'tenants on shared services', () => {
  it('share one request rate between servers, and get it back over time', async () => {
    const env = await realEnv();
    const config = configOf({ limits: { requestsPerMinute: 7 } });
    const servers = [
      await openForTest(config, env, { worker: false }),
      await openForTest(config, env, { worker: false }),
    ];
    for (let count = 0; count < 7; count++) await servers[count % 2].throttle('acme');
    const refusal = await servers[1].throttle('acme').catch((error) => error);
    expect(refusal).toMatchObject({ code: 'rate_limited', details: { limit: 'requestsPerMinute', max: 7 } });
    expect(refusal.details.retryAfterMs).toBeLessThanOrEqual(60_000 / 7 + 1);
    await servers[1].throttle('other');

    const alone = await openForTest(config, { ...env, REDIS_URL: undefined }, { worker: false });
    for (let count = 0; count < 7; count++) await alone.throttle('acme');
    await expect(alone.throttle('acme')).rejects.toThrow('7 requests a minute');
    moveClock(9_000);
    await alone.throttle('acme');
  });

  it("do not wait behind a busy tenant's backlog", async () => {
    const [held, order] = [gate(), []];
    const model = scriptedModel(({ input }) => held.pass().then(() => order.push(input) && 'Done'));
    const runtime = await openForTest(
      configOf({ worker: { concurrency: 1, drainTimeout: 200 } }, model),
      await realEnv(),
    );
    const connection = await Connection.connect({ address: runtime.env.TEMPORAL_ADDRESS });
    onTestFinished(() => connection.close());
    // A workflow shows its activity as pending before the task queue has it, so the queue itself is asked.
    const backlog = async () => {
      const { taskQueueStatus } = await connection.workflowService.describeTaskQueue({
        namespace: 'default',
        taskQueue: { name: runtime.env.RUNTREE_TASK_QUEUE },
        taskQueueType: ACTIVITY_QUEUE,
        includeTaskQueueStatus: true,
      });
      return Number(taskQueueStatus.backlogCountHint);
    };
    const start = (tenant) => runtime.as({ tenant }).runs.start({ agent: 'a', input: tenant });
    await start('busy');
    await held.reached;
    await Promise.all(Array.from({ length: 39 }, () => start('busy')));
    await expect.poll(backlog).toBeGreaterThanOrEqual(39);
    await start('quiet');
    await expect.poll(backlog).toBeGreaterThanOrEqual(40);
    held.open();
    await expect.poll(() => order).toHaveLength(41);
    expect(order.indexOf('quiet')).toBeLessThan(20);
  });

  it('need prices for a monthly budget in dollars', async () => {
    const config = {
      ...configOf({ limits: { tenants: { acme: { monthlyBudget: { usd: 5 } } } } }),
      models: { default: scriptedModel([]) },
    };
    await expect(openForTest(config, await realEnv())).rejects.toThrow('needs the price');
  });
});
