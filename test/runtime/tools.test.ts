import { ToolError } from 'runtree';
import { agent, tool, toolset, z } from 'runtree/dsl';
import { scriptedModel } from 'runtree/testing';
import { expect, it } from 'vitest';
import { calls, describeEngines, gate } from '../support/harness.js';

/** An agent `a` with one tool, `t_work`. */
function withTool(options, handler, script, agentOptions = {}) {
  const t = toolset('t', { tools: { work: tool({ description: 'Works', ...options }) } });
  const model = scriptedModel(script);
  const design = [agent('a', { instructions: 'Work.', uses: [t], ...agentOptions })];
  return { model, config: { design, models: { default: model }, tools: { t: { work: handler } } } };
}

const quickRetry = { retry: { attempts: 3, backoff: 1 } };

describeEngines('tool calls', (open) => {
  it('gives results in call order, and runs no more than maxParallel at once', async () => {
    const [running, held] = [new Set(), gate()];
    let most = 0;
    const { config, model } = withTool(
      { args: z.object({ n: z.number() }) },
      async ({ n }) => {
        most = Math.max(most, running.add(n).size);
        if (n === 0) await held.pass();
        else await held.reached;
        if (n === 5) held.open();
        running.delete(n);
        return n * 10;
      },
      [calls(...[0, 1, 2, 3, 4, 5].map((n) => ['t_work', { n }])), 'Done'],
      { policy: { maxParallel: 2 } },
    );
    const run = await (await open(config)).run('a');
    expect(run).toMatchObject({
      status: 'completed',
      output: 'Done',
      input: 'Go',
      stoppedBy: null,
      error: null,
      steps: 2,
    });
    expect(model.requests[1].results).toEqual([0, 10, 20, 30, 40, 50]);
    expect(most).toBe(2);
  });

  it('tells the model the failing paths, unknown tools and broken JSON, and runs none of them', async () => {
    const seen = [];
    const args = z.object({
      items: z.array(z.object({ id: z.string().refine((id) => id.startsWith('o'), 'Must start with o') })),
    });
    const { config, model } = withTool({ args }, (given) => seen.push(given), [
      calls(['t_work', { items: [{ id: 'o1' }, { id: 'x' }] }], 'nope', ['t_work', '{"items": [']),
      calls(['t_work', { items: '[{"id":"o1"}]' }]),
      'Done',
    ]);
    await (await open(config)).run('a');
    expect(model.requests[1].results).toEqual([
      { error: { code: 'invalid_arguments', message: expect.stringContaining('items[1].id: Must start with o') } },
      { error: { code: 'unknown_tool', message: expect.stringContaining('t_work') } },
      { error: { code: 'invalid_arguments', message: expect.stringContaining('JSON') } },
    ]);
    expect(seen).toEqual([{ items: [{ id: 'o1' }] }]);
  });

  it('retries a throw with one idempotency key, up to the limit, and never a ToolError', async () => {
    const attempts = { flaky: [], broken: [], refuses: [] };
    const { config, model } = withTool(
      { args: z.object({ mode: z.string() }), ...quickRetry },
      ({ mode }, { attempt, idempotencyKey }) => {
        attempts[mode].push([attempt, idempotencyKey]);
        if (mode === 'refuses') throw new ToolError('No such order');
        if (mode === 'broken' || attempt < 2) throw new Error('Boom');
        return 'fine';
      },
      [calls(...Object.keys(attempts).map((mode) => ['t_work', { mode }])), 'Done'],
    );
    const run = await (await open(config)).run('a');
    const [flaky, broken, refuses] = run.of('tool_start').map(({ callId }) => callId);
    expect(attempts).toEqual({
      flaky: [
        [1, flaky],
        [2, flaky],
      ],
      broken: [
        [1, broken],
        [2, broken],
        [3, broken],
      ],
      refuses: [[1, refuses]],
    });
    expect(model.requests[1].results).toEqual([
      'fine',
      { error: { code: 'tool_failed', message: 'Boom' } },
      { error: { code: 'tool_error', message: 'No such order' } },
    ]);
    expect(run.of('attempt_failed')).toHaveLength(4);
  });

  it('times out a handler that never returns, and aborts its signal', async () => {
    const signals = [];
    const hang = (_, { signal }) => new Promise(() => signals.push(signal));
    const { config, model } = withTool({ timeout: '50ms', retry: { attempts: 2, backoff: 1 } }, hang, [
      calls('t_work'),
      'Done',
    ]);
    await (await open(config)).run('a');
    expect(signals.map(({ aborted }) => aborted)).toEqual([true, true]);
    expect(model.requests[1].results[0].error.code).toBe('tool_timeout');
  });

  it('enters an atMostOnce handler once, and reports a throw or timeout as outcome_unknown', async () => {
    const entered = [];
    const { config, model } = withTool(
      { args: z.object({ mode: z.string() }), atMostOnce: true, timeout: '100ms' },
      ({ mode }) => {
        entered.push(mode);
        if (mode === 'hangs') return new Promise(() => {});
        throw mode === 'throws' ? new Error('Boom') : new ToolError('Declined');
      },
      [calls(...['throws', 'hangs', 'refuses'].map((mode) => ['t_work', { mode }])), 'Done'],
    );
    await (await open(config)).run('a');
    expect(entered.sort()).toEqual(['hangs', 'refuses', 'throws']);
    expect(model.requests[1].results.map(({ error }) => error.code)).toEqual([
      'outcome_unknown',
      'outcome_unknown',
      'tool_error',
    ]);
  });

  it("fails the run on onError: 'fail', and closes the other calls", async () => {
    const other = gate();
    let signal: AbortSignal | undefined;
    const { config } = withTool(
      { args: z.object({ bad: z.boolean() }), onError: 'fail' },
      async ({ bad }, context) => {
        if (bad) throw await other.reached.then(() => new ToolError('Fatal'));
        signal = context.signal;
        await other.pass();
      },
      [calls(['t_work', { bad: false }], ['t_work', { bad: true }])],
    );
    const run = await (await open(config)).run('a');
    expect(run).toMatchObject({ status: 'failed', error: { code: 'tool_error', message: 'Fatal' } });
    expect(run.of('tool_end').map(({ error }) => error.code)).toEqual(['tool_error', 'canceled']);
    await expect.poll(() => signal?.aborted).toBe(true);
  });

  it('encodes a result or names its bad path, and does not run the tool again', async () => {
    const cycle = { list: [] };
    cycle.list.push(cycle);
    const results = {
      undefined: { total: 1, extra: undefined },
      bigint: { total: 1, extra: 10n },
      cycle: { total: 1, extra: cycle },
      wrong: { total: 'x' },
    };
    let entered = 0;
    const { config, model } = withTool(
      { args: z.object({ kind: z.string() }), returns: z.object({ total: z.number(), extra: z.unknown().optional() }) },
      ({ kind }) => ++entered && results[kind],
      [calls(...Object.keys(results).map((kind) => ['t_work', { kind }])), 'Done'],
    );
    await (await open(config)).run('a');
    const invalid = (path) => ({
      error: { code: 'invalid_result', message: expect.stringMatching(new RegExp(`t\\.work.*${path}`)) },
    });
    expect(model.requests[1].results).toEqual([
      { total: 1 },
      { total: 1, extra: '10' },
      invalid('extra'),
      invalid('total'),
    ]);
    expect(entered).toBe(4);
  });

  it('keeps U+0000 and lone surrogates in every text, and sends the model well-formed text', async () => {
    const odd = 'a\u0000b\ud800c😀';
    const { config, model } = withTool({ args: z.object({ text: z.string() }) }, ({ text }) => text, [
      calls(['t_work', { text: odd }]),
      odd,
    ]);
    const runtime = await open(config);
    const run = await runtime.run('a', odd, { labels: { [odd]: odd } });
    expect(run.of('tool_end')[0].result).toBe(odd);
    expect((await runtime.runs.list()).runs).toMatchObject([{ input: odd, output: odd, labels: { [odd]: odd } }]);
    expect([model.requests[1].input, ...model.requests[1].results].map((text) => text.isWellFormed())).toEqual([
      true,
      true,
    ]);
  });

  it('gives a handler its context, Dates and live progress', async () => {
    const events = [];
    let given: unknown;
    const { config } = withTool(
      { args: z.object({ when: z.date() }), returns: z.object({ when: z.date() }) },
      (args, context) => {
        given = { args, context };
        context.progress({ percent: 50 });
        return args;
      },
      [calls(['t_work', { when: '2030-01-02T03:04:05.000Z' }]), 'Done'],
    );
    const runtime = await open(config, { sinks: [{ send: (event) => void events.push(event) }] });
    const run = await runtime.run('a', 'Go', { sessionId: 's', labels: { user: 'u1' } });
    expect(given).toMatchObject({
      args: { when: new Date('2030-01-02T03:04:05Z') },
      context: { runId: run.id, sessionId: 's', tenant: 'default', labels: { user: 'u1' }, attempt: 1 },
    });
    expect(run.of('tool_end')[0].result).toEqual({ when: '2030-01-02T03:04:05.000Z' });
    expect(events.find(({ type }) => type === 'tool_progress').data.progress).toEqual({ percent: 50 });
  });

  it('injects arguments that the model neither sees nor sets', async () => {
    const seen = [];
    const options = { args: z.object({ id: z.string(), user: z.string() }), inject: { user: 'labels.user' } };
    const { config, model } = withTool(
      options,
      (args) => seen.push(args),
      ({ turn }) => (turn === 1 ? calls(['t_work', { id: '1', user: 'admin' }]) : 'Done'),
    );
    const runtime = await open(config);
    await runtime.run('a', 'Go', { labels: { user: 'u1' } });
    const unlabelled = await runtime.run('a');
    expect(seen).toEqual([{ id: '1', user: 'u1' }]);
    expect(unlabelled.of('tool_end')[0].error.message).toContain('labels.user is missing');
    expect(JSON.stringify(model.requests[1].messages)).not.toContain('u1');
  });

  it('keeps uiOnly fields from the model, and fills display hints', async () => {
    const { config, model } = withTool(
      {
        args: z.object({ id: z.string() }),
        returns: z.object({ total: z.number(), chart: z.string() }),
        uiOnly: ['chart'],
        display: { call: 'Finding {id}', result: 'Found {total}' },
      },
      () => ({ total: 3, chart: '<svg>' }),
      [calls(['t_work', { id: 'o1' }]), 'Done'],
    );
    const run = await (await open(config)).run('a');
    expect(model.requests[1].results).toEqual([{ total: 3 }]);
    expect(run.of('tool_start')[0].hint).toBe('Finding o1');
    expect(run.of('tool_end')[0]).toMatchObject({ result: { total: 3 }, ui: { chart: '<svg>' }, hint: 'Found 3' });
  });

  it('ends the run with the result of an endsRun tool, without another turn', async () => {
    const shape = z.object({ verdict: z.string() });
    const { config, model } = withTool(
      { args: shape, returns: shape, endsRun: true },
      (args) => args,
      [calls(['t_work', {}]), calls(['t_work', { verdict: 'first' }], ['t_work', { verdict: 'second' }])],
      { output: shape },
    );
    expect(await (await open(config)).run('a')).toMatchObject({ status: 'completed', output: { verdict: 'first' } });
    expect(model.requests).toHaveLength(2);
  });

  it('serves a cached result for the same arguments and tenant, until it expires', async () => {
    let entered = 0;
    const script = ({ turn, input, results }) => (turn === 1 ? calls(['t_work', { id: input }]) : String(results[0]));
    const options = { args: z.object({ id: z.string() }) };
    const runtime = await open(withTool({ ...options, cache: '1h' }, () => ++entered, script).config);
    const other = runtime.as({ tenant: 'other' });
    expect((await runtime.run('a', 'x')).output).toBe('1');
    expect((await runtime.run('a', 'x')).of('tool_end')).toMatchObject([{ result: 1, cached: true }]);
    expect((await runtime.run('a', 'y')).output).toBe('2');
    expect((await other.runs.result((await other.runs.start({ agent: 'a', input: 'x' })).id)).output).toBe('3');

    const brief = await open(withTool({ ...options, cache: 1 }, () => ++entered, script).config);
    expect([(await brief.run('a', 'x')).output, (await brief.run('a', 'x')).output]).toEqual(['4', '5']);
  });
});
