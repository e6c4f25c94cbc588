import { agent, tool, toolset, z } from 'runtree/dsl';
import { scriptedModel } from 'runtree/testing';
import { describe, expect, it } from 'vitest';
import { memoryEnv, openForTest, realEnv } from '../support/harness.js';
import { describeWith } from '../support/services.js';

const t = toolset('t', { tools: { double: tool({ description: 'Doubles', args: z.object({ n: z.int() }) }) } });
const helper = agent('helper', { instructions: 'Help.' });

async function open(plan, options = {}, env = memoryEnv()) {
  const turns = [];
  const config = {
    design: [agent('a', { planner: 'p', uses: [t, helper], ...options })],
    models: { default: scriptedModel(() => 'Helped') },
    tools: { t: { double: ({ n }) => n * 2 } },
    planners: { p: (turn, context) => turns.push(turn) && plan(turn, context) },
  };
  return { turns, ...(await openForTest(config, env)) };
}

describeWith(['temporal', 'redis', 'postgres'], 'a planner on Temporal', () => {
  it('calls tools and agents, asks, reads messages, and carries its state to the answer', async () => {
    const plan = ({ step, input, calls, state, messages }) => {
      if (step === 1) {
        const made = [
          { tool: 't.double', args: { n: input.length } },
          { tool: 'helper', args: { message: 'Go' } },
        ];
        return { thought: 'Both at once', calls: made };
      }
      if (step === 2) return { question: 'Go on?', choices: ['yes'], state: calls.map(({ result }) => result) };
      return { answer: [...state, calls[0].result.answer, ...messages].join() };
    };
    const runtime = await open(plan, {}, await realEnv());
    const { id } = await runtime.runs.start({ agent: 'a', input: 'four' });
    const [question] = await runtime.openAwaits(id);
    await runtime.runs.send(id, { content: 'Hurry' });
    await runtime.awaits.answer(question.id, { answer: 'yes' });
    const run = await runtime.finish(id);
    expect([run.output, run.usage.inputTokens]).toEqual(['8,Helped,yes,Hurry', 0]);
    expect(run.of('assistant_turn')[0]).toMatchObject({
      model: 'planner:p',
      parts: [{ text: 'Both at once' }, {}, {}],
    });
    expect(runtime.turns[0].tools.map(({ id }) => id)).toEqual(['t.double', 'helper']);
  });
});

describe('a planner', () => {
  it('is told of bad calls and answers as a model is, and held to the caps', async () => {
    const plans = [
      { calls: [{ tool: 't.double', args: { n: 'x' } }, { tool: 'nope' }] },
      { answer: 'x' },
      { answer: 7 },
    ];
    const { run, turns } = await open(({ step }) => plans[step - 1], { output: z.int(), policy: { maxTurns: 2 } });
    expect(await run('a')).toMatchObject({ output: 7, stoppedBy: 'maxTurns' });
    expect(turns[1].calls.map(({ error }) => error.code)).toEqual(['invalid_arguments', 'unknown_tool']);
    expect(turns[2]).toMatchObject({ rejected: { code: 'invalid_output' }, stoppedBy: 'maxTurns', tools: [] });
  });

  it('is tried again after a throw, and fails the run with what is no plan', async () => {
    const { run, turns } = await open(() => (turns.length === 1 ? Promise.reject(new Error('Flaky')) : { calls: [] }));
    const failed = await run('a');
    expect(failed.of('attempt_failed')).toMatchObject([{ message: 'The planner p threw: Flaky', retryInMs: 1_000 }]);
    expect(failed.error).toMatchObject({
      code: 'function_failed',
      message: expect.stringContaining('returned no plan'),
    });
  });

  it('must be in the config', async () => {
    await expect(openForTest({ design: [agent('a', { planner: 'p' })], models: {} }, memoryEnv())).rejects.toThrow(
      'planners.p: Missing',
    );
  });
});
