import { agent, tool, toolset } from 'runtree/dsl';
import { scriptedModel } from 'runtree/testing';
import { expect, it } from 'vitest';
import { calls, describeEngines, gate, userTexts } from '../support/harness.js';

const t = toolset('t', { tools: { work: tool({ description: 'Works' }) } });
const child = agent('child', { description: 'Helps', instructions: 'Help.' });

async function setUp(open, script, policy) {
  const model = scriptedModel((request) => (request.instructions === 'Help.' ? 'Helped' : script(request)));
  const state = { worked: 0 };
  const design = [agent('a', { instructions: 'Work.', uses: [t, child], policy })];
  const work = () => `${++state.worked}${'x'.repeat(70_000)}`;
  return { model, state, runtime: await open({ design, models: { default: model }, tools: { t: { work } } }) };
}

describeEngines('forks', (open) => {
  it('resumes a failed run from its last turn, without making any earlier step again', async () => {
    let broken = true;
    const { runtime, model, state } = await setUp(open, ({ turn }) => {
      if (turn < 3) return calls('t_work', ['child', { message: 'Go' }]);
      return broken ? { error: { status: 400 } } : 'Done';
    });
    const failed = await runtime.run('a', 'Go', { labels: { job: '7' }, policy: { maxTurns: 9 } });
    const [before, prompt] = [model.requests.length, model.requests.at(-1).messages];
    broken = false;
    const fork = await runtime.finish((await runtime.runs.fork(failed.id, { step: failed.steps + 1 })).id);
    expect(fork).toMatchObject({
      output: 'Done',
      steps: 3,
      input: 'Go',
      labels: { job: '7' },
      policy: { maxTurns: 9 },
      forkOf: { runId: failed.id, step: 3 },
    });
    expect([state.worked, model.requests.length - before, fork.of('usage').length]).toEqual([2, 1, 1]);
    expect(model.requests.at(-1).messages).toEqual(prompt);
    expect(await runtime.log(failed.id)).toEqual(failed.events);
  });

  it('branches from any turn with a message, and refuses a turn that does not exist', async () => {
    const { runtime, model } = await setUp(open, (request) =>
      request.turn < 3 && userTexts(request).length === 1 ? calls('t_work') : 'Done',
    );
    const source = await runtime.run('a');
    for (const [step, roles] of [
      [1, 'user user'],
      [2, 'user assistant tool user'],
      [4, 'user assistant tool assistant tool assistant user'],
    ]) {
      await runtime.finish((await runtime.runs.fork(source.id, { step, message: 'Otherwise' })).id);
      const last = model.requests.at(-1);
      expect(
        last.messages
          .slice(1)
          .flatMap(({ role, content }) => (role === 'user' ? content.map(() => role) : role))
          .join(' '),
      ).toBe(roles);
    }
    await expect(runtime.runs.fork(source.id, { step: 5 })).rejects.toThrow('steps 1 to 4');
  });

  it("keeps its own copy of a session's transcript, outside the session, and outlives its erasure", async () => {
    const { runtime, model } = await setUp(open, ({ turn }) => (turn === 1 ? calls('t_work') : 'Done'));
    await runtime.run('a', 'First', { sessionId: 's' });
    const source = await runtime.run('a', 'Second', { sessionId: 's' });
    const prompt = model.requests.at(-1).messages;
    const fork = await runtime.finish((await runtime.runs.fork(source.id, { step: 1 })).id);
    expect(fork).toMatchObject({ sessionId: null, input: 'Second' });
    expect((await runtime.runs.list({ sessionId: 's' })).runs).toHaveLength(2);

    await runtime.sessions.erase('s');
    await runtime.finish((await runtime.runs.fork(fork.id, { step: fork.steps })).id);
    expect(model.requests.at(-1).messages).toEqual(prompt);
  });

  it("takes the source's unread messages, and nothing of the next run of its session", async () => {
    const held = gate();
    let broken = true;
    const { runtime, model } = await setUp(open, () =>
      broken ? held.pass().then(() => ({ error: { status: 401 } })) : 'Done',
    );
    const { id } = await runtime.runs.start({ agent: 'a', input: 'First', sessionId: 's' });
    await held.reached;
    await runtime.runs.send(id, { content: 'Unread' });
    held.open();
    await runtime.finish(id);
    broken = false;
    const second = await runtime.run('a', 'Second', { sessionId: 's' });
    await runtime.run('a', 'Third', { sessionId: 's' });
    await runtime.finish((await runtime.runs.fork(id, { step: 1 })).id);
    expect(userTexts(model.requests.at(-1))).toEqual(['First', 'Unread']);
    await expect(runtime.runs.fork(second.id, { step: 2 })).rejects.toThrow('needs a message');
    await runtime.finish((await runtime.runs.fork(second.id, { step: 2, message: 'Instead' })).id);
    expect(userTexts(model.requests.at(-1))).toEqual(['First', 'Unread', 'Second', 'Instead']);
  });

  it("holds a child's fork to its ancestors' budget and depth", async () => {
    const script = ({ turn }) => (turn === 1 ? calls(['child', { message: 'Go' }]) : 'Done');
    const { runtime } = await setUp(open, script, { budget: { tokens: 9_000 }, maxDepth: 2 });
    const { childRunId } = (await runtime.run('a')).of('tool_start')[0];
    expect((await runtime.runs.fork(childRunId, { step: 1 })).policy).toMatchObject({
      budget: { tokens: 9_000 },
      maxDepth: 1,
    });
  });

  it('keeps the summary of a compacted run, and does not pay for it again', async () => {
    const script = ({ instructions, results }) =>
      instructions.startsWith('Summarise') ? 'Summary' : results[0]?.startsWith('3') ? 'Done' : calls('t_work');
    const { runtime, model } = await setUp(open, script, { history: { summarizeAt: 40_000 } });
    const source = await runtime.run('a');
    const [before, prompt] = [model.requests.length, model.requests.at(-1).messages];
    expect(source.of('compaction')).toHaveLength(1);
    await runtime.finish((await runtime.runs.fork(source.id, { step: source.steps })).id);
    expect(model.requests.slice(before).map(({ messages }) => messages)).toEqual([prompt]);
  });
});
