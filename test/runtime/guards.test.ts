import { agent, tool, toolset, z } from 'runtree/dsl';
import { scriptedModel } from 'runtree/testing';
import { expect, it } from 'vitest';
import { calls, describeEngines, gate, userTexts } from '../support/harness.js';

const args = z.object({ text: z.string() });
const t = toolset('t', {
  tools: { send: tool({ description: 'Sends', args }), post: tool({ description: 'Posts', args, approval: true }) },
});

function screen({ value }) {
  const json = JSON.stringify(value);
  if (json.includes('forbidden')) return { action: 'block', reason: 'Not allowed' };
  if (json.includes('crash')) throw new Error('Moderation is down');
  if (json.includes('garble')) return { action: 'change', value: 7 };
  return json.includes('s3cret')
    ? { action: 'change', value: JSON.parse(json.replaceAll('s3cret', '***')) }
    : { action: 'allow' };
}

async function setUp(open, on, script) {
  const [events, sent] = [[], []];
  const model = scriptedModel(script);
  const child = agent('child', { description: 'Helps', instructions: 'Help.', guards: { input: ['screen'] } });
  const design = [
    agent('a', { instructions: 'Serve.', uses: [t, child], askUser: true, guards: { [on]: ['screen'] } }),
  ];
  const send = ({ text }) => sent.push(text);
  const config = { design, models: { default: model }, tools: { t: { send, post: send } }, guards: { screen } };
  return {
    model,
    events,
    sent,
    runtime: await open(config, { sinks: [{ send: (event) => void events.push(event) }] }),
  };
}

describeEngines('guards', (open) => {
  it('changes input and messages before they are stored', async () => {
    const held = gate();
    const { runtime, model } = await setUp(open, 'input', () => held.pass().then(() => 'Done'));
    const { id } = await runtime.runs.start({ agent: 'a', input: 'My s3cret' });
    await held.reached;
    await runtime.runs.send(id, { content: 'Another s3cret' });
    await expect(runtime.runs.send(id, { content: 'forbidden' })).rejects.toMatchObject({ code: 'guard_blocked' });
    held.open();
    const run = await runtime.finish(id);
    expect(userTexts(model.requests.at(-1))).toEqual(['My ***', 'Another ***']);
    expect(JSON.stringify(run)).not.toMatch(/s3cret|forbidden/);
    expect(run.of('guard_decision').map(({ action }) => action)).toEqual(['change', 'change', 'block']);
  });

  it.each([
    ['forbidden', 'Not allowed'],
    ['crash', 'Moderation is down'],
    ['garble', 'not valid'],
  ])('fails a run whose input is %s, without calling the model', async (input, why) => {
    const { runtime, model } = await setUp(open, 'input', ['Done']);
    const run = await runtime.run('a', input, { sessionId: 's' });
    expect(run).toMatchObject({
      status: 'failed',
      input: null,
      error: { code: 'guard_blocked', message: expect.stringContaining(why) },
    });
    await runtime.run('a', 'Fine', { sessionId: 's' });
    expect(model.requests.map(userTexts)).toEqual([['Fine']]);
  });

  it('applies input guards to the answer to a question', async () => {
    const { runtime, model } = await setUp(open, 'input', [calls(['ask_user', { question: 'Password?' }]), 'Done']);
    const { id } = await runtime.runs.start({ agent: 'a', input: 'Go' });
    const [question] = await runtime.openAwaits(id);
    await expect(runtime.awaits.answer(question.id, { answer: 'forbidden' })).rejects.toMatchObject({
      code: 'guard_blocked',
    });
    for (const _ of ['first', 'again']) await runtime.awaits.answer(question.id, { answer: 's3cret' });
    expect(JSON.stringify(await runtime.finish(id))).not.toContain('s3cret');
    expect(model.requests[1].results).toEqual([{ answer: '***' }]);
  });

  it('lets no subscriber see output that a guard changes or blocks', async () => {
    const { runtime, events } = await setUp(open, 'output', [
      { chunks: ['The s3', 'cret'], reasoning: 'Say s3cret' },
      'forbidden',
    ]);
    expect((await runtime.run('a')).output).toBe('The ***');
    expect((await runtime.run('a')).error.code).toBe('guard_blocked');
    await expect.poll(() => events.filter(({ type }) => type === 'run_end')).toHaveLength(2);
    expect(JSON.stringify(events.map(({ data }) => data))).not.toMatch(/The s3|cret|forbidden/);
  });

  it("changes or blocks calls, an approver's edits and a child's input", async () => {
    const turn = calls(['t_send', { text: 's3cret' }], ['t_send', { text: 'forbidden' }], ['t_post', { text: 'fine' }]);
    const { runtime, model, sent } = await setUp(open, 'tool', [turn, 'Done']);
    const { id } = await runtime.runs.start({ agent: 'a', input: 'Go' });
    await runtime.statusBecomes(id, 'waiting');
    const [approval] = await runtime.openAwaits(id);
    await expect(runtime.awaits.answer(approval.id, { approved: true, args: { text: 'forbidden' } })).rejects.toThrow(
      'Not allowed',
    );
    await runtime.awaits.answer(approval.id, { approved: true, args: { text: 'a s3cret' } });
    const run = await runtime.finish(id);
    expect(sent).toEqual(['***', 'a ***']);
    expect(model.requests[1].messages[2].content[2].input).toEqual({ text: 'a ***' });
    expect(model.requests[1].results[1].error.code).toBe('guard_blocked');
    expect(run.of('guard_decision')[1]).toEqual({
      guard: 'screen',
      on: 'tool',
      action: 'block',
      reason: 'Not allowed',
      callId: run.of('tool_start')[1].callId,
    });

    const parent = await setUp(open, 'output', [
      calls(['child', { message: 's3cret' }], ['child', { message: 'forbidden' }]),
      'Helped',
      'Done',
    ]);
    await parent.runtime.run('a');
    expect(parent.model.requests[1].input).toBe('***');
    expect(parent.model.requests[2].results).toMatchObject(['Helped', { error: { code: 'guard_blocked' } }]);
  });
});
