import { setTimeout as sleep } from 'node:timers/promises';
import { agent, tool, toolset } from 'runtree/dsl';
import { scriptedModel } from 'runtree/testing';
import { expect, it } from 'vitest';
import { calls, describeEngines, gate, userTexts } from '../support/harness.js';

const t = toolset('t', {
  tools: { work: tool({ description: 'Works' }), once: tool({ description: 'Pays', atMostOnce: true }) },
});
const child = agent('child', { description: 'Helps', instructions: 'Help.', uses: [t] });
const design = [agent('a', { instructions: 'Lead.', uses: [t, child] })];
const help = ['child', { message: 'Go' }];

function setUp(open, script, work = () => 'ok') {
  const model = scriptedModel(script);
  return open({ design, models: { default: model }, tools: { t: { work, once: work } } }).then(async (runtime) => ({
    runtime,
    model,
    id: (await runtime.runs.start({ agent: 'a', input: 'Go' })).id,
  }));
}

describeEngines('control', (open) => {
  it('cancels the provider request, tools and descendants, and is idempotent', async () => {
    const signals = [];
    const hang = (signal) => new Promise(() => signals.push(signal));
    const script = ({ instructions, signal }) =>
      instructions === 'Lead.' ? calls(help, 't_work', 't_once') : hang(signal);
    const { runtime, id } = await setUp(open, script, (_, { signal }) => hang(signal));
    await expect.poll(() => signals.length).toBe(3);
    expect(await runtime.runs.cancel(id)).toMatchObject({ status: 'canceled', error: { code: 'canceled' } });
    await expect.poll(() => signals.every(({ aborted }) => aborted)).toBe(true);
    const run = await runtime.finish(id);
    expect(run.of('tool_end').map(({ error }) => error.code)).toEqual(['canceled', 'canceled', 'outcome_unknown']);
    expect(run.treeUsage.estimated).toBe(true);
    expect((await runtime.runs.cancel(id)).status).toBe('canceled');
    expect(await runtime.log(id)).toEqual(run.events);
    for (const refused of [() => runtime.runs.pause(id), () => runtime.runs.send(id, { content: 'Hi' })]) {
      await expect(refused()).rejects.toMatchObject({ code: 'run_ended' });
    }
  });

  it('gives the parent of a canceled child a result, and lets it go on', async () => {
    const held = gate();
    const script = ({ instructions, turn, results }) =>
      instructions === 'Help.' ? held.pass() : turn === 1 ? calls(help) : results[0].error.code;
    const { runtime, id } = await setUp(open, script);
    await held.reached;
    await runtime.runs.cancel((await runtime.runs.tree(id)).children[0].id);
    expect(await runtime.finish(id)).toMatchObject({ status: 'completed', output: 'canceled' });
  });

  it('pauses a tree between steps, keeps the step in flight, and resumes', async () => {
    const held = gate();
    let worked = 0;
    const script = async ({ instructions, turn }) => {
      if (turn > 1) return 'Done';
      return instructions === 'Lead.' ? calls(help) : held.pass().then(() => calls('t_work'));
    };
    const { runtime, id, model } = await setUp(open, script, () => ++worked);
    await held.reached;
    expect((await runtime.runs.pause(id)).status).toBe('paused');
    held.open();
    await expect.poll(() => runtime.runs.tree(id)).toMatchObject({ children: [{ status: 'paused', steps: 1 }] });
    await sleep(300);
    expect([worked, model.requests.length]).toEqual([0, 2]);
    expect((await runtime.runs.resume(id)).status).toBe('running');
    expect((await runtime.finish(id)).status).toBe('completed');
    expect([worked, model.requests.length]).toEqual([1, 4]);
  });

  it('shows a message at the next turn, after the results of the turn in flight', async () => {
    const held = gate();
    const { runtime, id, model } = await setUp(open, ({ turn }) =>
      turn === 1 ? held.pass().then(() => calls('t_work')) : 'Done',
    );
    await held.reached;
    await runtime.runs.send(id, { content: 'And hurry' });
    held.open();
    await runtime.finish(id);
    expect(model.requests[1].messages.map(({ role }) => role)).toEqual(['system', 'user', 'assistant', 'tool', 'user']);
  });

  it('shows a message that arrives during a backoff to the very next attempt', async () => {
    const { runtime, id } = await setUp(open, (request) =>
      userTexts(request).length === 1 ? { error: { status: 429, retryAfter: 2 } } : 'Stopped',
    );
    await expect.poll(async () => (await runtime.log(id)).at(-1).type).toBe('attempt_failed');
    await runtime.runs.send(id, { content: 'Stop' });
    expect(await runtime.finish(id)).toMatchObject({ output: 'Stopped', steps: 1 });
  });

  it('takes another turn when a message arrives during the final answer', async () => {
    const held = gate();
    const { runtime, id } = await setUp(open, (request) =>
      request.turn === 1 ? held.pass().then(() => 'Too soon') : userTexts(request).join(),
    );
    await held.reached;
    await runtime.runs.send(id, { content: 'Wait' });
    held.open();
    expect((await runtime.finish(id)).output).toBe('Go,Wait');
  });

  it('either shows a message that races the end, or refuses it', async () => {
    const { runtime } = await setUp(open, (request) => userTexts(request).join());
    const race = async (delayMs) => {
      const { id } = await runtime.runs.start({ agent: 'a', input: 'Go' });
      await sleep(delayMs);
      const expected = await runtime.runs.send(id, { content: 'Late' }).then(
        () => 'Go,Late',
        ({ code }) => code === 'run_ended' && 'Go',
      );
      expect((await runtime.finish(id)).output).toBe(expected);
    };
    await Promise.all(Array.from({ length: 20 }, (_, index) => race(index ** 2)));
  });
});
