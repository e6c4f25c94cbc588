import { agent, z } from 'runtree/dsl';
import { scriptedModel } from 'runtree/testing';
import { expect, it } from 'vitest';
import { calls, describeEngines, userTexts } from '../support/harness.js';

const verdict = z.object({ refund: z.boolean() });
const judge = agent('judge', {
  description: 'Judges',
  instructions: 'Judge.',
  input: z.object({ id: z.string() }),
  output: verdict,
});

describeEngines('agents', (open) => {
  it('sends an invalid typed output back with its paths, and takes the corrected one', async () => {
    const model = scriptedModel([
      'I think so.',
      { json: { refund: 'maybe' } },
      'Here:\n```json\n{"refund": true}\n```',
    ]);
    const run = await (await open({ design: [judge], models: { default: model } })).run('judge', { id: 'o1' });
    expect(run).toMatchObject({ status: 'completed', input: { id: 'o1' }, output: { refund: true } });
    expect(model.requests[0].instructions).toContain('"refund"');
    expect(userTexts(model.requests[2])).toEqual([
      '{"id":"o1"}',
      expect.stringContaining('not valid JSON'),
      expect.stringContaining('refund:'),
    ]);
  });

  it('fails with invalid_output when no correction helps', async () => {
    const model = scriptedModel(() => 'No.');
    const run = await (await open({ design: [judge], models: { default: model } })).run(
      'judge',
      { id: 'o1' },
      { policy: { maxFailedTurns: 2 } },
    );
    expect(run).toMatchObject({
      status: 'failed',
      error: { code: 'invalid_output' },
      stoppedBy: 'maxFailedTurns',
      steps: 3,
    });
  });

  it("runs agents as children, gives the parent a child's failure as a result, and rolls usage up", async () => {
    const usage = { inputTokens: 100, outputTokens: 10 };
    const lead = agent('lead', { instructions: 'Lead.', uses: [judge] });
    const model = scriptedModel(({ instructions, input, turn, results }) => {
      if (instructions.startsWith('Judge'))
        return input.includes('bad') ? { error: { status: 400 } } : { json: { refund: true }, usage };
      return turn === 1
        ? { ...calls(['judge', { id: 'good' }], ['judge', { id: 'bad' }]), usage }
        : { json: results, usage };
    });
    const runtime = await open({ design: [lead], models: { default: { model, price: { input: 1, output: 10 } } } });
    const run = await runtime.run('lead', 'Go', { labels: { team: 'a' } });
    expect(JSON.parse(run.output)).toEqual([
      { refund: true },
      { error: { code: 'model_rejected', message: expect.any(String) } },
    ]);
    expect(run.usage).toMatchObject({ inputTokens: 200, outputTokens: 20, costUsd: 0.0004 });
    expect(run.treeUsage).toMatchObject({ inputTokens: 300, outputTokens: 30, costUsd: 0.0006 });

    const { children } = await runtime.runs.tree(run.id);
    const child = { agent: 'judge', parentId: run.id, rootId: run.id, labels: { team: 'a' }, children: [] };
    expect(children).toMatchObject([
      { ...child, status: 'completed', input: { id: 'good' } },
      { ...child, status: 'failed' },
    ]);
    expect(new Set((await runtime.log(children[0].id)).map(({ runId }) => runId))).toEqual(new Set([children[0].id]));
    expect((await runtime.runs.list()).runs.map(({ id }) => id)).toEqual([run.id]);
    expect((await runtime.usage.get({ groupBy: ['agent'] })).usage).toMatchObject([
      { agent: 'judge', attempts: 2, successRate: 0.5, inputTokens: 100, costUsd: 0.0002 },
      { agent: 'lead', attempts: 2, successRate: 1, inputTokens: 200, costUsd: 0.0004 },
    ]);
  });

  it('recurses until maxDepth, where the call gets an error result', async () => {
    const digger = agent('digger', {
      description: 'Digs',
      instructions: 'Dig.',
      uses: () => [digger],
      policy: { maxDepth: 3 },
    });
    const model = scriptedModel(({ turn, input, results: [result] }) =>
      turn === 1
        ? calls(['digger', { message: `${input}+` }])
        : result.error
          ? `${input} ${result.error.code}`
          : result,
    );
    expect((await (await open({ design: [digger], models: { default: model } })).run('digger', '0')).output).toBe(
      '0+++ limit_reached',
    );
  });

  it('computes instructions once for each run', async () => {
    let computed = 0;
    const model = scriptedModel([calls('nothing'), 'Done']);
    const runtime = await open({
      design: [agent('a', { instructions: { computed: true } })],
      models: { default: model },
      instructions: { a: (input, { labels }) => `Serve ${labels.user} with ${input}, ${++computed}` },
    });
    await runtime.run('a', 'tea', { labels: { user: 'u1' } });
    expect(model.requests.map(({ instructions }) => instructions)).toEqual([
      'Serve u1 with tea, 1',
      'Serve u1 with tea, 1',
    ]);
  });

  it('fails a run whose instructions function throws', async () => {
    const instructions = { a: () => Promise.reject(new Error('No profile')) };
    const runtime = await open({
      design: [agent('a', { instructions: { computed: true } })],
      models: { default: scriptedModel([]) },
      instructions,
    });
    expect((await runtime.run('a')).error).toEqual({
      code: 'function_failed',
      message: expect.stringContaining('No profile'),
    });
  });

  it('passes images and files to the model', async () => {
    const model = scriptedModel(['Seen']);
    const data = Buffer.alloc(100_000, 7).toString('base64');
    const input = [
      { type: 'text', text: 'Look' },
      { type: 'image', mediaType: 'image/png', data },
      { type: 'file', mediaType: 'application/pdf', data: 'AAAA', filename: 'a.pdf' },
    ];
    const run = await (await open({ design: [agent('a', { instructions: 'Look.' })], models: { default: model } })).run(
      'a',
      input,
    );
    expect(run.input).toEqual(input);
    expect(model.requests[0].messages[1].content).toMatchObject([
      { text: 'Look' },
      { type: 'file', mediaType: 'image/png', data },
      { filename: 'a.pdf' },
    ]);
  });

  it('retries a failed model call, and counts the failed attempt', async () => {
    const model = scriptedModel([{ chunks: ['Half a'], error: { status: 500 } }, 'Whole']);
    const run = await (
      await open({ design: [agent('a', { instructions: 'Say.' })], models: { default: { model, backoff: 1 } } })
    ).run('a');
    expect(run.output).toBe('Whole');
    expect(run.of('attempt_failed')).toMatchObject([{ step: 1, attempt: 1, code: 'model_unavailable' }]);
    expect(run.of('usage')).toMatchObject([
      { attempt: 1, ok: false, estimated: true },
      { attempt: 2, ok: true, estimated: false },
    ]);
  });
});
