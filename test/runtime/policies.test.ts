import { setTimeout as sleep } from 'node:timers/promises';
import { agent, tool, toolset } from 'runtree/dsl';
import { scriptedModel } from 'runtree/testing';
import { expect, it } from 'vitest';
import { calls, describeEngines } from '../support/harness.js';
import { moveClock } from '../support/move-clock.js';

const t = toolset('t', {
  tools: {
    read: tool({ description: 'Reads', tags: ['read'] }),
    write: tool({ description: 'Writes', tags: ['write'] }),
    gated: tool({ description: 'Asks first', approval: true }),
  },
});

/** An agent that makes the same calls for as long as it has tools. */
function eager(policy, reply = calls('t_read'), read = () => 1) {
  const model = scriptedModel(({ tools }) => (tools.length > 0 ? reply : 'Wrapped up'));
  const design = [agent('a', { instructions: 'Go on.', uses: [t], policy })];
  return {
    model,
    config: { design, models: { default: model }, tools: { t: { read, write: () => 2, gated: () => 3 } } },
  };
}

describeEngines('policies', (open) => {
  it('gives one last turn without tools at maxTurns', async () => {
    const { config, model } = eager({ maxTurns: 3 });
    expect(await (await open(config)).run('a')).toMatchObject({
      status: 'completed',
      output: 'Wrapped up',
      stoppedBy: 'maxTurns',
    });
    expect(model.requests.map(({ tools }) => tools.length)).toEqual([3, 3, 3, 0]);
  });

  it('makes no call past maxToolCalls, even within a turn', async () => {
    const run = await (await open(eager({ maxToolCalls: 3 }, calls('t_read', 't_read')).config)).run('a');
    expect(run.stoppedBy).toBe('maxToolCalls');
    expect(
      run
        .of('tool_end')
        .map(({ result, error }) => result ?? error.code)
        .sort(),
    ).toEqual([1, 1, 1, 'limit_reached']);
  });

  it('stops after five failed turns in a row, and one success starts the count again', async () => {
    const { config } = eager({});
    const model = scriptedModel(({ turn, tools }) =>
      tools.length === 0 ? 'Gave up' : turn === 4 ? calls('nope', 't_read') : calls('nope'),
    );
    const run = await (await open({ ...config, models: { default: model } })).run('a');
    expect(run).toMatchObject({ status: 'completed', stoppedBy: 'maxFailedTurns', steps: 10 });
  });

  it('gives each call of a last turn a result, and makes none', async () => {
    const { config } = eager({ maxTurns: 1 });
    const run = await (
      await open({ ...config, models: { default: scriptedModel(() => ({ text: 'More', ...calls('t_read') })) } })
    ).run('a');
    expect(run).toMatchObject({ status: 'completed', output: 'More', stoppedBy: 'maxTurns' });
    expect(run.of('tool_end')).toMatchObject([{ result: 1 }, { tool: 't.read', error: { code: 'limit_reached' } }]);
  });

  it('stops at timeBudget', async () => {
    const run = await (await open(eager({ timeBudget: '200ms' }, calls('t_read'), () => sleep(250)).config)).run('a');
    expect(run).toMatchObject({ status: 'completed', stoppedBy: 'timeBudget', steps: 2 });
  });

  it('does not count waiting for a person against timeBudget', async () => {
    const { config } = eager({ timeBudget: '20s' });
    const runtime = await open({ ...config, models: { default: scriptedModel([calls('t_gated'), 'Done']) } });
    const { id } = await runtime.runs.start({ agent: 'a', input: 'Go' });
    const [approval] = await runtime.openAwaits(id);
    moveClock(20_000);
    await runtime.awaits.answer(approval.id, { approved: true });
    expect((await runtime.finish(id)).stoppedBy).toBeNull();
  });

  it('lets a request tighten a policy, and refuses one that loosens it', async () => {
    const runtime = await open(eager({ maxTurns: 5, budget: { tokens: 100_000 } }).config);
    expect(await runtime.run('a', 'Go', { policy: { maxTurns: 1 } })).toMatchObject({
      steps: 2,
      policy: { maxTurns: 1, budget: { tokens: 100_000 } },
    });
    const policy = { maxTurns: Number.POSITIVE_INFINITY, maxDepth: 17, budget: { tokens: 100_001 } };
    await expect(runtime.runs.start({ agent: 'a', input: 'Go', policy })).rejects.toMatchObject({
      code: 'invalid_request',
      details: [{ path: 'policy.maxTurns' }, { path: 'policy.maxDepth' }, { path: 'policy.budget.tokens' }],
    });
  });

  it('restricts tools by tag, in descendants too, also when the model calls them anyway', async () => {
    const child = agent('child', { description: 'Helps', instructions: 'Help.', uses: [t] });
    const model = scriptedModel(({ turn, instructions }) =>
      turn > 1 ? 'Done' : calls(instructions === 'Help.' ? 't_write' : ['child', { message: 'Go' }]),
    );
    const design = [agent('a', { instructions: 'Lead.', uses: [t, child] })];
    const runtime = await open({ ...eager({}).config, design, models: { default: model } });
    const run = await runtime.run('a', 'Go', { policy: { allowTags: ['read', 'write'], denyTags: ['write'] } });
    expect(model.requests.slice(0, 2).map(({ tools }) => tools)).toEqual([['t_read', 'child'], ['t_read']]);
    expect(run.of('tool_end')[0].error.code).toBe('unknown_tool');
    await expect(runtime.runs.start({ agent: 'a', input: 'Go', policy: { denyTags: ['wirte'] } })).rejects.toThrow(
      '"wirte"',
    );
  });
});
