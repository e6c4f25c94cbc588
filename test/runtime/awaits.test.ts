import { agent, tool, toolset, z } from 'runtree/dsl';
import { scriptedModel } from 'runtree/testing';
import { expect, it } from 'vitest';
import { calls, describeEngines, userTexts } from '../support/harness.js';

const amount = z.object({ amount: z.number().positive() });
const t = toolset('t', {
  tools: {
    pay: tool({ description: 'Pays', args: amount, approval: true }),
    tip: tool({ description: 'Tips', args: amount, approval: 'conditional' }),
    hurry: tool({ description: 'Cannot wait', approval: true, awaitTimeout: '100ms' }),
    look: tool({ description: 'Looks' }),
    locate: tool({ description: 'Asks the browser', external: true, returns: z.object({ city: z.string() }) }),
  },
});

async function begin(open, script, { design, policy, sinks } = {}) {
  const paid = [];
  const pay = ({ amount }) => paid.push(amount) && amount;
  const model = scriptedModel(script);
  const runtime = await open(
    {
      design: design ?? [agent('a', { instructions: 'Serve.', uses: [t], askUser: true, policy })],
      models: { default: model },
      tools: { t: { pay, tip: pay, hurry: () => 'ran', look: () => 'looked' } },
      approvals: { t: { tip: ({ amount }) => (amount === 13 ? Promise.reject(new Error('Unlucky')) : amount > 10) } },
      worker: { concurrency: 2, drainTimeout: 200 },
    },
    { sinks },
  );
  const { id } = await runtime.runs.start({ agent: 'a', input: 'Go', sessionId: 's' });
  return { runtime, id, model, paid };
}

describeEngines('awaits', (open) => {
  it('brings each of three decisions to its own call, in any order, while other calls go ahead', async () => {
    const turn = calls(...[1, 2, 3].map((amount) => ['t_pay', { amount }]), 't_look');
    const { runtime, id, model, paid } = await begin(open, [turn, 'Done'], { policy: { maxParallel: 1 } });
    await runtime.statusBecomes(id, 'waiting');
    expect((await runtime.log(id)).filter(({ type }) => type === 'tool_end')).toMatchObject([
      { data: { result: 'looked' } },
    ]);

    const [first, second, third] = await runtime.openAwaits(id, 3);
    expect(third).toMatchObject({ runId: id, kind: 'approval', tool: 't.pay', args: { amount: 3 } });
    await runtime.as({ tenant: 'default', actor: 'finance' }).awaits.answer(third.id, { approved: true });
    await expect.poll(() => paid).toEqual([3]);
    await runtime.awaits.answer(first.id, { approved: false, reason: 'Too early' });
    await expect(runtime.awaits.answer(second.id, { approved: true, args: { amount: -1 } })).rejects.toThrow(
      'args.amount',
    );
    await runtime.awaits.answer(second.id, { approved: true, args: { amount: 20 } });

    const run = await runtime.finish(id);
    expect(paid).toEqual([3, 20]);
    expect(model.requests[1].results).toEqual([
      { error: { code: 'denied', message: expect.stringContaining('Too early') } },
      20,
      3,
      'looked',
    ]);
    expect(model.requests[1].messages[2].content[1].input).toEqual({ amount: 20 });
    expect(run.of('await_end')[0]).toMatchObject({
      awaitId: third.id,
      outcome: 'answered',
      by: 'finance',
      answer: { approved: true },
    });
  });

  it("shows a grandchild's approval at the root, and runs the call once", async () => {
    const leaf = agent('leaf', { description: 'Pays', instructions: 't_pay', uses: [t] });
    const middle = agent('middle', { description: 'Delegates', instructions: 'leaf', uses: [leaf] });
    const script = ({ instructions, turn }) =>
      turn > 1 ? 'Done' : calls([instructions, { message: 'Go', amount: 5 }]);
    const { runtime, id, paid } = await begin(open, script, {
      design: [agent('a', { instructions: 'middle', uses: [middle] })],
    });
    const [approval] = await runtime.openAwaits(id);
    expect(await runtime.runs.tree(id)).toMatchObject({
      status: 'waiting',
      children: [{ status: 'waiting', children: [{ id: approval.runId, status: 'waiting' }] }],
    });
    await Promise.all([1, 2, 3].map(() => runtime.awaits.answer(approval.id, { approved: true })));
    const run = await runtime.finish(id);
    expect(paid).toEqual([5]);
    expect(
      run.events.filter(({ type, runId }) => type === 'run_status' && runId === id).map(({ data }) => data.status),
    ).toEqual(['running', 'waiting', 'running']);
  });

  it('accepts an answer the instant its event arrives, again later, and refuses one that contradicts it', async () => {
    let first: Promise<{ id: string }> | undefined;
    const send = ({ type, data }) => {
      if (type !== 'await_start') return;
      first ??= starting.then(({ runtime }) => runtime.awaits.answer(data.awaitId, { approved: false }));
    };
    const starting = begin(open, [calls(['t_pay', { amount: 1 }]), calls(['t_pay', { amount: 2 }]), 'Done'], {
      sinks: [{ send }],
    });
    const { runtime, id, paid } = await starting;
    await expect.poll(async () => (await runtime.awaits.list()).awaits[0]?.args).toEqual({ amount: 2 });
    const answered = await first;
    await runtime.awaits.answer(answered.id, { approved: false });
    await expect(runtime.awaits.answer(answered.id, { approved: true })).rejects.toMatchObject({
      code: 'await_closed',
    });
    const [second] = await runtime.openAwaits(id);
    await runtime.runs.cancel(id);
    await expect(runtime.awaits.answer(second.id, { approved: true })).rejects.toMatchObject({ code: 'await_closed' });
    expect((await runtime.finish(id)).of('await_end').map(({ outcome }) => outcome)).toEqual(['answered', 'canceled']);
    expect(paid).toEqual([]);
  });

  it('decides from the arguments, and asks a person when the deciding function fails', async () => {
    const { runtime, id, paid } = await begin(open, [calls(...[5, 50, 13].map((amount) => ['t_tip', { amount }]))]);
    await runtime.statusBecomes(id, 'waiting');
    expect((await runtime.openAwaits(id, 2)).map(({ args }) => args.amount)).toEqual([50, 13]);
    expect(paid).toEqual([5]);
  });

  it('takes answers to questions and results of external tools, and checks both', async () => {
    const turn = calls(
      ['ask_user', { question: 'Which?', choices: ['red', 'blue'] }],
      ['ask_user', { question: 'Why?' }],
      't_locate',
    );
    const { runtime, id, model } = await begin(open, [turn, 'Done']);
    const [choice, free, external] = await runtime.openAwaits(id, 3);
    expect([choice.kind, choice.args, external.kind]).toEqual([
      'question',
      { question: 'Which?', choices: ['red', 'blue'] },
      'external',
    ]);
    await expect(runtime.awaits.answer(choice.id, { answer: 'green' })).rejects.toThrow('"red","blue"');
    await expect(runtime.awaits.answer(choice.id, { approved: true })).rejects.toMatchObject({
      code: 'invalid_request',
    });
    await expect(runtime.awaits.answer(external.id, { result: { city: 7 } })).rejects.toThrow('result.city');
    await runtime.awaits.answer(external.id, { result: { city: 'Oslo' } });
    await runtime.awaits.answer(free.id, { answer: 'Because' });
    await runtime.awaits.answer(choice.id, { answer: 'blue' });
    await runtime.finish(id);
    expect(model.requests[1].results).toEqual([{ answer: 'blue' }, { answer: 'Because' }, { city: 'Oslo' }]);
  });

  it('gives an unanswered call a result at its timeout', async () => {
    const { runtime, id, model } = await begin(open, [calls('t_hurry'), 'Done']);
    const [end] = (await runtime.finish(id)).of('await_end');
    expect(model.requests[1].results).toMatchObject([{ error: { code: 'await_timeout' } }]);
    await expect(runtime.awaits.answer(end.awaitId, { approved: true })).rejects.toThrow('timed out');
  });

  it('times an await out while a waiting child holds the only place in maxParallel', async () => {
    const child = agent('child', { description: 'Pays', instructions: 'Pay.', uses: [t] });
    const design = [agent('a', { instructions: 'Serve.', uses: [t, child], policy: { maxParallel: 1 } })];
    const { runtime, id } = await begin(
      open,
      [calls(['child', { message: 'Go' }], 't_hurry'), calls(['t_pay', { amount: 1 }])],
      { design },
    );
    await expect.poll(() => runtime.log(id)).toContainEqual(expect.objectContaining({ type: 'await_end', runId: id }));
  });

  it('holds no worker slot while it waits', async () => {
    const { runtime } = await begin(open, ({ input }) => (input === 'Go' ? calls(['t_pay', { amount: 1 }]) : 'Free'));
    for (let count = 0; count < 5; count++) await runtime.runs.start({ agent: 'a', input: 'Go' });
    await runtime.openAwaits(undefined, 6);
    expect((await runtime.run('a', 'Other')).output).toBe('Free');
  });

  it.each(['queue', 'steer', 'interrupt'])(
    'leaves no call without a result when a message comes by %s during an approval',
    async (onBusy) => {
      const { runtime, id, model } = await begin(open, ({ turn }) =>
        turn === 1 ? calls(['t_pay', { amount: 1 }]) : 'Done',
      );
      const [approval] = await runtime.openAwaits(id);
      const next = await runtime.runs.start({ agent: 'a', input: 'Also this', sessionId: 's', onBusy });
      if (onBusy !== 'interrupt') await runtime.awaits.answer(approval.id, { approved: true });
      expect((await runtime.finish(id)).status).toBe(onBusy === 'interrupt' ? 'canceled' : 'completed');
      await runtime.finish(next.id);
      const last = model.requests.at(-1);
      expect(last.messages.slice(1, 4).map(({ role }) => role)).toEqual(['user', 'assistant', 'tool']);
      expect(userTexts(last)).toEqual(['Go', 'Also this']);
    },
  );
});
