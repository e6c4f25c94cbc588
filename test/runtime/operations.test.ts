import { createRuntime } from 'runtree';
import { agent, tool, toolset, z } from 'runtree/dsl';
import { scriptedModel } from 'runtree/testing';
import { describe, expect, it, onTestFinished } from 'vitest';
import { resolveSettings } from '../../runtime/settings.js';
import { calls, describeEngines, memoryEnv, openForTest } from '../support/harness.js';

const t = toolset('t', {
  tools: { pay: tool({ description: 'Pays', approval: true, args: z.object({ note: z.string() }) }) },
});
const design = [
  agent('a', { instructions: 'Serve.', uses: [t] }),
  agent('typed', { instructions: 'Judge.', input: z.object({ id: z.string() }) }),
];
const script = ({ input }) =>
  input === 'pay' ? calls(['t_pay', { note: 'n'.repeat(70_000) }]) : { chunks: ['Do', 'ne'], reasoning: 'Hm' };
const config = { design, models: { default: scriptedModel(script) }, tools: { t: { pay: () => 1 } } };

describeEngines('operations', (open) => {
  it('names the field of a bad request, and records nothing', async () => {
    const runtime = await open(config);
    const refusals = [
      [{ agent: 'nobody', input: 'Go' }, 'The agents are: a, typed'],
      [{ agent: 'a' }, 'input'],
      [{ agent: 'a', input: '' }, 'input'],
      [{ agent: 'a', input: { n: 1n } }, 'input: JSON cannot carry it'],
      [{ agent: 'typed', input: { id: 7 } }, 'input.id'],
      [{ agent: 'a', input: 'Go', sessionId: 'a\u0000' }, 'sessionId'],
      [{ agent: 'a', input: 'Go', session: 's' }, 'session'],
      [{ agent: 'a', input: 'Go', policy: { timeBudget: 'soon' } }, 'policy.timeBudget'],
    ];
    for (const [request, message] of refusals) await expect(runtime.runs.start(request)).rejects.toThrow(message);
    await expect(runtime.runs.get('\u0000')).rejects.toMatchObject({ code: 'not_found' });
    await expect(runtime.runs.list({ cursor: '\u0000' })).rejects.toThrow('cursor');
    expect((await runtime.runs.list()).runs).toEqual([]);
  });

  it('makes one run for one idempotency key, also under a race', async () => {
    const runtime = await open(config);
    const start = (input) => runtime.runs.start({ agent: 'a', input }, { idempotencyKey: 'k' });
    const runs = await Promise.all(Array.from({ length: 6 }, () => start('Go')));
    expect(new Set(runs.map(({ id }) => id)).size).toBe(1);
    await expect(start('Other')).rejects.toMatchObject({ code: 'idempotency_conflict' });
    expect((await runtime.runs.list()).runs).toHaveLength(1);
  });

  it('lists roots newest first, in pages and by filter', async () => {
    const runtime = await open(config);
    const ids = [];
    for (let count = 0; count < 4; count++) ids.unshift((await runtime.run('a')).id);
    const typed = await runtime.run('typed', { id: '1' }, { sessionId: 's' });
    const first = await runtime.runs.list({ limit: 2, agent: 'a', status: 'completed' });
    const second = await runtime.runs.list({ limit: 2, agent: 'a', cursor: first.next });
    expect([[...first.runs, ...second.runs].map(({ id }) => id), second.next]).toEqual([ids, null]);
    expect((await runtime.runs.list({ sessionId: 's' })).runs).toMatchObject([{ id: typed.id }]);
    expect((await runtime.runs.list({ status: 'failed' })).runs).toEqual([]);
  });

  it("hides one tenant's runs, awaits, blobs, sessions and usage from another", async () => {
    const runtime = await open(config);
    const { id } = await runtime.runs.start({ agent: 'a', input: 'pay', sessionId: 's' }, { idempotencyKey: 'k' });
    const [approval] = await runtime.openAwaits(id);
    const { runs, awaits, blobs, sessions, usage } = runtime.as({ tenant: 'other' });
    const reaches = [
      ...['get', 'tree', 'events', 'result', 'cancel', 'pause', 'resume'].map((name) => runs[name](id)),
      runs.follow(id)[Symbol.asyncIterator]().next(),
      runs.send(id, { content: 'Hi' }),
      runs.fork(id, { step: 1 }),
      awaits.list({ runId: id }),
      awaits.answer(approval.id, { approved: true }),
      blobs.get(approval.args.$blob),
      ...['get', 'transcript', 'erase'].map((name) => sessions[name]('s')),
    ];
    expect((await Promise.allSettled(reaches)).map(({ reason }) => reason?.code)).toEqual(
      reaches.map(() => 'not_found'),
    );
    expect([
      (await runs.list()).runs,
      (await awaits.list()).awaits,
      (await sessions.list()).sessions,
      (await usage.get()).usage,
    ]).toEqual([[], [], [], []]);
    const own = await runs.start(
      { agent: 'a', input: 'Go', sessionId: 's', onBusy: 'reject' },
      { idempotencyKey: 'k' },
    );
    expect((await runs.result(own.id)).status).toBe('completed');
  });
});

describe('createRuntime', () => {
  it('hands sinks the events of their profile, in order, whatever another sink does', async () => {
    const [all, chat] = [[], []];
    const sinks = [
      { send: () => Promise.reject(new Error('Broken')) },
      { send: (event) => void all.push(event.type) },
      { profile: 'chat', send: (event) => void chat.push(event.type) },
    ];
    const runtime = await createRuntime({ config, env: { ...memoryEnv(), RUNTREE_LOG_LEVEL: 'silent' }, sinks });
    onTestFinished(() => runtime.close());
    await runtime.runs.result((await runtime.runs.start({ agent: 'a', input: 'Go' })).id);
    await runtime.close();
    expect(all).toEqual([
      'run_start',
      'run_status',
      'planner_thought',
      'assistant_reply',
      'assistant_reply',
      'assistant_turn',
      'usage',
      'run_end',
    ]);
    expect([chat.includes('assistant_reply'), chat.includes('planner_thought')]).toEqual([true, false]);
  });

  it('names every missing or mistyped handler, function and model at start-up', async () => {
    const wide = toolset('w', {
      tools: { toString: tool({ description: 'x' }), other: tool({ description: 'x', approval: 'conditional' }) },
    });
    const design = [
      agent('a', { instructions: { computed: true }, model: 'fast', uses: [wide], guards: { input: ['screen'] } }),
    ];
    const error = await openForTest({ ...config, design, tools: { w: { other: 'text' } } }, memoryEnv()).catch(
      (thrown) => thrown,
    );
    expect(error.code).toBe('invalid_config');
    expect(error.details.map(({ path }) => path).sort()).toEqual([
      'approvals.w.other',
      'guards.screen',
      'instructions.a',
      'models.fast',
      'tools.w.other',
      'tools.w.toString',
    ]);
    await expect(openForTest({ ...config, tool: {} }, memoryEnv())).rejects.toThrow('"tool"');
  });

  it('takes options over the environment, and that over the config', () => {
    const env = { TEMPORAL_ADDRESS: 'env:1', TEMPORAL_NAMESPACE: 'env', RUNTREE_TASK_QUEUE: '', TEMPORAL_API_KEY: 'k' };
    const fromConfig = { temporal: { address: 'config:1', namespace: 'config', taskQueue: 'config' } };
    expect(resolveSettings({ temporal: { address: 'option:1' } }, env, fromConfig, '.').temporal).toEqual({
      address: 'option:1',
      namespace: 'env',
      taskQueue: 'config',
      apiKey: 'k',
      tls: true,
    });
    expect(() => resolveSettings({}, { RUNTREE_ENGINE: 'redis' }, {}, '.')).toThrow('temporal or memory');
    expect(() => resolveSettings({}, { TEMPORAL_TLS_CLIENT_CERT_DATA: 'pem' }, {}, '.')).toThrow('CLIENT_KEY');
  });

  it('warns of a tool that blocks the event loop, by name', async () => {
    const block = () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2_100);
    const design = [
      agent('a', { instructions: 'Go.', uses: [toolset('t', { tools: { block: tool({ description: 'Blocks' }) } })] }),
    ];
    const runtime = await openForTest(
      { design, models: { default: scriptedModel([calls('t_block'), 'Done']) }, tools: { t: { block } } },
      memoryEnv(),
    );
    await runtime.run('a');
    expect(runtime.logs).toMatchObject([{ tool: 't.block', msg: expect.stringContaining('blocked') }]);
  });
});
