import { Client, Connection } from '@temporalio/client';
import { agent, tool, toolset, z } from 'runtree/dsl';
import { scriptedModel } from 'runtree/testing';
import { afterAll, beforeAll, expect, it, onTestFinished, vi } from 'vitest';
import { TemporalEngine } from '../../runtime/engines/temporal-engine.js';
import { calls, gate, openForTest, realEnv, userTexts } from '../support/harness.js';
import { moveClock } from '../support/move-clock.js';
import { describeWith, temporalAddress } from '../support/services.js';
import { startTcpProxy } from '../support/tcp-proxy.js';

const t = toolset('t', {
  tools: {
    work: tool({ description: 'Works', args: z.object({ text: z.string().default('') }), retry: { backoff: 1 } }),
    gated: tool({ description: 'Asks first', approval: true }),
  },
});
const child = agent('child', { description: 'Helps', instructions: 'Help.', uses: [t] });
const design = [
  agent('a', { instructions: 'Lead.', uses: [t, child], policy: { maxTurns: Number.POSITIVE_INFINITY } }),
];
const configOf = (model, work = () => 'ok') => ({
  design,
  models: { default: { model, backoff: 1 } },
  tools: { t: { work, gated: work } },
});
const asksFirst = () => scriptedModel(({ turn }) => (turn === 1 ? calls('t_gated') : 'Done'));

describeWith(['temporal', 'redis', 'postgres'], 'runs on Temporal', () => {
  let client: Client;
  beforeAll(async () => {
    client = new Client({ connection: await Connection.connect({ address: temporalAddress }) });
  });
  afterAll(() => client.connection.close());

  async function historyOf(id) {
    const handle = client.workflow.getHandle(id);
    await handle.result();
    return (await handle.fetchHistory()).events;
  }
  const activitiesOf = (history) =>
    history.flatMap((event) => event.activityTaskScheduledEventAttributes?.activityType.name ?? []);
  /** Every string and every payload's bytes, as text. */
  const textOf = (value) =>
    value instanceof Uint8Array
      ? Buffer.from(value).toString()
      : typeof value === 'object' && value
        ? Object.values(value).map(textOf).join(' ')
        : String(value);

  it('makes N + 1 activities for a turn of N calls, none for a child, and holds none of the content', async () => {
    let failures = 0;
    const model = scriptedModel(({ instructions, turn }) => {
      if (failures++ === 0) return { error: { status: 500, message: 'SECRET provider error' } };
      if (turn > 1 || instructions === 'Help.') return 'SECRET answer';
      return {
        text: 'SECRET text',
        ...calls(...Array(3).fill(['t_work', { text: 'SECRET args' }]), ['child', { message: 'SECRET' }]),
      };
    });
    const work = (_, { attempt }) => (attempt === 1 ? Promise.reject(new Error('SECRET throw')) : 'SECRET result');
    const runtime = await openForTest(configOf(model, work), await realEnv());
    const run = await runtime.run('a', 'SECRET input', { sessionId: 'SECRET', labels: { SECRET: 'SECRET' } });
    const [history, childHistory] = [await historyOf(run.id), await historyOf(run.of('tool_start')[3].childRunId)];
    expect(activitiesOf(history)).toEqual(['modelStep', 'toolStep', 'toolStep', 'toolStep', 'modelStep']);
    expect(activitiesOf(childHistory)).toEqual(['modelStep']);
    const text = textOf([history, childHistory]);
    expect(text).toContain(run.of('tool_start')[0].callId);
    expect(text).toContain('tool_failed');
    expect(text).not.toContain('SECRET');
  });

  it('runs local steps without activities, and retries a failed one as an ordinary activity, after its backoff', async () => {
    const quick = toolset('t', {
      tools: { work: tool({ description: 'Works', local: true, retry: { backoff: '1200ms' } }) },
    });
    const helper = agent('child', { description: 'Helps', instructions: 'Help.', local: true });
    const design = [agent('a', { instructions: 'Lead.', uses: [quick, helper], local: true })];
    const model = scriptedModel([calls('t_work', ['child', { message: 'Go' }]), 'Helped', calls('t_work'), 'Done']);
    const entered = [];
    const work = () => (entered.push(performance.now()) === 2 ? Promise.reject(new Error('SECRET')) : 'SECRET');
    const run = await (await openForTest({ ...configOf(model, work), design }, await realEnv())).run('a');
    const histories = [await historyOf(run.id), await historyOf(run.of('tool_start')[1].childRunId)];
    expect([run.output, ...histories.map(activitiesOf)]).toEqual(['Done', ['toolStep'], []]);
    expect(entered[2] - entered[1]).toBeGreaterThan(1_150);
    expect(textOf(histories)).not.toContain('SECRET');
  });

  it('has as small a history for 100 turns of 5 KB on 800 KB as for empty messages', async () => {
    const model = scriptedModel(({ turn, input }) =>
      turn > 100 ? 'Done' : calls(['t_work', { text: input.length > 2 ? 'big' : '' }]),
    );
    const runtime = await openForTest(
      configOf(model, ({ text }) => (text ? 'r'.repeat(5_000) : '')),
      await realEnv(),
    );
    const sizes = await Promise.all(
      ['i'.repeat(800_000), 'Go'].map(async (input) => {
        const run = await runtime.run('a', input);
        expect(run).toMatchObject({ status: 'completed', steps: 101 });
        return textOf(await historyOf(run.id)).length;
      }),
    );
    expect(Math.max(...model.requests.map(({ messages }) => JSON.stringify(messages).length))).toBeGreaterThan(
      1_300_000,
    );
    expect(sizes[0] / sizes[1]).toBeLessThan(1.05);
  });

  it('continues-as-new between turns, unseen by the log, by messages and by answers', async () => {
    const wide = calls(...Array(150).fill('t_work'));
    const model = scriptedModel((request) =>
      request.turn < 7 ? wide : request.turn === 7 ? calls('t_gated') : userTexts(request).join(),
    );
    const runtime = await openForTest(configOf(model), await realEnv());
    const { id } = await runtime.runs.start({ agent: 'a', input: 'Go' });
    await expect.poll(async () => (await runtime.runs.get(id)).status, { timeout: 100_000 }).toBe('waiting');
    await runtime.runs.send(id, { content: 'More' });
    await runtime.awaits.answer((await runtime.openAwaits(id))[0].id, { approved: true });
    expect(await runtime.finish(id)).toMatchObject({ output: 'Go,More', steps: 8 });
    expect((await historyOf(id))[0].workflowExecutionStartedEventAttributes.continuedExecutionRunId).not.toBe('');
  });

  it('ends the runs of workflows that are canceled or terminated in Temporal itself', async () => {
    const model = scriptedModel(({ instructions, turn, results }) =>
      turn > 1
        ? results[0].error.code
        : instructions === 'Help.'
          ? calls('t_gated')
          : calls(['child', { message: 'Go' }]),
    );
    const runtime = await openForTest(configOf(model), await realEnv());
    const stopped = async (stop) => {
      const { id } = await runtime.runs.start({ agent: 'a', input: 'Go' });
      const [{ runId }] = await runtime.openAwaits(id);
      await stop(client.workflow.getHandle(id), client.workflow.getHandle(runId));
      const { status, output, error } = await runtime.finish(id);
      await expect
        .poll(async () => (await client.workflow.getHandle(runId).describe()).status.name)
        .not.toBe('RUNNING');
      return `${status} ${output ?? error.code}`;
    };
    expect(
      await Promise.all(
        [(root) => root.cancel(), (root) => root.terminate(), (_, sub) => sub.terminate()].map(stopped),
      ),
    ).toEqual(['canceled canceled', 'failed terminated', 'completed terminated']);
  });

  it('accepts and queues while Temporal is out of reach, and any process delivers later', async () => {
    const env = await realEnv();
    const proxy = await startTcpProxy(temporalAddress);
    onTestFinished(() => proxy.close());
    proxy.refuse();
    const server = await openForTest(
      configOf(asksFirst()),
      { ...env, TEMPORAL_ADDRESS: proxy.address },
      { worker: false },
    );
    const { id, status } = await server.runs.start({ agent: 'a', input: 'Go' });
    expect([status, await server.health()]).toEqual(['queued', { store: true, engine: false, redis: true }]);

    const worker = await openForTest(configOf(asksFirst()), env);
    await server.awaits.answer((await server.openAwaits(id))[0].id, { approved: true });
    expect((await worker.finish(id)).status).toBe('completed');
  });

  it('starts a workflow that Temporal never had from the store, and repeats no step', async () => {
    const env = await realEnv();
    const model = asksFirst();
    const before = await openForTest(configOf(model), env, { engine: 'memory' });
    const { id } = await before.runs.start({ agent: 'a', input: 'Go' });
    const [approval] = await before.openAwaits(id);
    await before.close();

    const after = await openForTest(configOf(model), env);
    await after.awaits.answer(approval.id, { approved: true });
    expect((await after.finish(id)).status).toBe('completed');
    expect(model.requests).toHaveLength(2);
  });

  it('repeats a wake that Temporal has lost', async () => {
    const env = await realEnv();
    const runtime = await openForTest(configOf(asksFirst()), env);
    const { id } = await runtime.runs.start({ agent: 'a', input: 'Go' });
    const [approval] = await runtime.openAwaits(id);
    const wake = vi.spyOn(TemporalEngine.prototype, 'wake').mockResolvedValueOnce();
    onTestFinished(() => wake.mockRestore());
    await runtime.awaits.answer(approval.id, { approved: true });
    expect((await runtime.finish(id)).status).toBe('completed');
    expect(wake).toHaveBeenLastCalledWith(id, null);
  });

  it('lets a long call finish, and does not pay for it again, when Temporal has given up on it in an outage', async () => {
    const env = await realEnv();
    const proxy = await startTcpProxy(temporalAddress);
    onTestFinished(() => proxy.close());
    const held = gate();
    const model = scriptedModel(() => held.pass().then(() => 'Paid for'));
    const cutOff = await openForTest(configOf(model), { ...env, TEMPORAL_ADDRESS: proxy.address });
    const { id } = await cutOff.runs.start({ agent: 'a', input: 'Go' });
    await held.reached;
    proxy.refuse();
    const other = await openForTest(configOf(model), env);
    const lastFailure = async () =>
      (await client.workflow.getHandle(id).describe()).raw.pendingActivities[0].lastFailure?.message;
    await expect.poll(lastFailure, { timeout: 30_000 }).toBe('taken');
    proxy.heal();
    held.open();
    const run = await other.finish(id);
    expect([run.output, model.requests.length, run.of('attempt_failed')]).toEqual(['Paid for', 1, []]);
  });

  it('keeps a paid reply through an outage of the store', async () => {
    const env = await realEnv();
    const proxy = await startTcpProxy(env.RUNTREE_DATABASE_URL);
    onTestFinished(() => proxy.close());
    const held = gate();
    const model = scriptedModel(() => held.pass().then(() => 'Paid for'));
    const runtime = await openForTest(configOf(model), { ...env, RUNTREE_DATABASE_URL: proxy.url });
    const { id } = await runtime.runs.start({ agent: 'a', input: 'Go' });
    await held.reached;
    proxy.refuse();
    held.open();
    await expect(runtime.runs.get(id)).rejects.toMatchObject({ code: 'unavailable' });
    await expect.poll(() => runtime.logs).not.toEqual([]);
    proxy.heal();
    const run = await runtime.finish(id);
    expect([run.output, model.requests.length, run.of('attempt_failed')]).toEqual(['Paid for', 1, []]);
  });

  it('hands an attempt that outlasts a drain to the next worker, and counts it against nothing', async () => {
    const env = await realEnv();
    const held = gate();
    const first = await openForTest(configOf(scriptedModel(() => held.pass())), env);
    const { id } = await first.runs.start({ agent: 'a', input: 'Go' });
    await held.reached;
    await first.close();
    const second = await openForTest(
      { ...configOf(), models: { default: { model: scriptedModel(['Done']), attempts: 1 } } },
      env,
    );
    const run = await second.finish(id);
    expect([run.output, run.of('attempt_failed').map(({ code }) => code)]).toEqual(['Done', ['interrupted']]);
  });

  it('lets one run of a session be active when two servers start one at once', async () => {
    const env = await realEnv();
    const model = scriptedModel((request) => ({ text: `re ${userTexts(request).at(-1)}`, delayMs: 20 }));
    const servers = [await openForTest(configOf(model), env), await openForTest(configOf(model), env)];
    const runs = await Promise.all(
      [0, 1, 2, 3, 4, 5].map((n) => servers[n % 2].runs.start({ agent: 'a', input: `m${n}`, sessionId: 's' })),
    );
    await Promise.all(runs.map(({ id }) => servers[0].finish(id)));
    const { events } = await servers[1].sessions.transcript('s');
    const said = events.map(({ data }) => data.input ?? data.text);
    expect(said).toEqual(said.filter((_, index) => index % 2 === 0).flatMap((input) => [input, `re ${input}`]));
    expect(model.requests.map(({ turn }) => turn)).toEqual([1, 2, 3, 4, 5, 6]);
  });

  it.each([
    ['through Redis', {}],
    ['without Redis', { REDIS_URL: undefined }],
  ])("aborts a child's reply in another process %s, and the session goes on", async (_, override) => {
    const env = { ...(await realEnv()), ...override };
    const held = gate();
    const model = scriptedModel((request) =>
      request.instructions === 'Help.'
        ? held.pass()
        : request.turn === 1
          ? calls(['child', { message: 'Go' }])
          : 'Again',
    );
    await openForTest(configOf(model), env);
    const server = await openForTest(configOf(model), env, { worker: false });
    const { id } = await server.runs.start({ agent: 'a', input: 'Go', sessionId: 's' });
    await held.reached;
    await server.runs.cancel(id);
    await expect.poll(() => model.requests[1].signal.aborted).toBe(true);
    expect((await server.run('a', 'Next', { sessionId: 's' })).output).toBe('Again');
    expect(model.requests[2].results).toMatchObject([{ error: { code: 'canceled' } }]);
  });

  async function redeployed(gated) {
    const env = await realEnv();
    const before = await openForTest(configOf(asksFirst()), env);
    const { id } = await before.runs.start({ agent: 'a', input: 'Go' });
    const [approval] = await before.openAwaits(id);
    await before.close();
    const changed = [agent('a', { instructions: 'Lead.', uses: gated ? [toolset('t', { tools: { gated } })] : [] })];
    const after = await openForTest({ ...configOf(asksFirst()), design: changed }, env);
    await after.awaits.answer(approval.id, { approved: true });
    return { id, after };
  }

  it('checks the arguments of a waiting call again after a deploy', async () => {
    const { id, after } = await redeployed(
      tool({ description: 'Asks first', approval: true, args: z.object({ added: z.string() }) }),
    );
    const run = await after.finish(id);
    expect([run.status, run.of('tool_end')[0].error.message]).toEqual(['completed', expect.stringContaining('added')]);
  });

  it('waits five minutes for a worker with a tool that a deploy has removed, then fails naming it', async () => {
    const { id, after } = await redeployed(undefined);
    await expect.poll(() => after.logs).toContainEqual(expect.objectContaining({ name: 't.gated' }));
    expect((await after.runs.get(id)).status).toBe('running');
    moveClock(300_000);
    expect((await after.finish(id)).error).toMatchObject({
      code: 'design_changed',
      message: expect.stringContaining('t.gated'),
    });
  });
});
