import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { ToolError } from 'runtree';
import { agent, tool, toolset, z } from 'runtree/dsl';
import { scriptedModel } from 'runtree/testing';
import { describe, expect, it } from 'vitest';
import { calls, describeEngines, memoryEnv, openForTest, userTexts } from '../support/harness.js';
import { brokenRules } from '../support/invariants.js';

const args = z.object({ mode: z.string() });
const t = toolset('t', {
  tools: {
    work: tool({ description: 'Works', args, retry: { attempts: 2, backoff: 1 } }),
    once: tool({ description: 'Pays', args, atMostOnce: true }),
    fatal: tool({ description: 'May end the run', args, onError: 'fail', retry: { attempts: 1 } }),
    gated: tool({ description: 'Asks first', args, approval: true, retry: { attempts: 1 } }),
    outside: tool({ description: 'Is external', args, external: true, awaitTimeout: '40ms' }),
  },
});
const node = agent('node', {
  description: 'Follows a plan',
  instructions: 'Follow the plan.',
  uses: () => [t, node],
  policy: { maxParallel: 2, maxDepth: 3, maxToolCalls: 7, budget: { tokens: 10_000_000 } },
});

// A plan is a list of turns. The model reads it from its input, so a whole tree is one value that fast-check can shrink.
const { plan } = fc.letrec((tie) => ({
  call: fc.oneof(
    { maxDepth: 4 },
    fc.tuple(
      fc.constantFrom('t_work', 't_once', 't_fatal', 't_gated', 't_outside', 'unknown'),
      fc.record({ mode: fc.constantFrom('ok', 'ok', 'slow', 'throws', 'refuses', 7) }),
    ),
    tie('plan').map((turns) => ['node', { message: JSON.stringify(turns) }]),
  ),
  plan: fc.array(
    fc.record({
      fault: fc.constantFrom('none', 'none', 'none', 'none', 'once', 'fatal'),
      calls: fc.array(tie('call'), { minLength: 1, maxLength: 3 }),
    }),
    { maxLength: 3 },
  ),
}));
const interventions = fc.array(
  fc.record({ atSeq: fc.integer({ min: 1, max: 80 }), act: fc.constantFrom('cancel', 'pause', 'send', 'send') }),
  { maxLength: 4 },
);

/** Plays random trees, and gives the codes and statuses that came up. */
async function play(open, numRuns) {
  const [entered, replies, faulted, read] = [[], [], new Set(), new Set()];
  const handler = async ({ mode }, { idempotencyKey, attempt }) => {
    entered.push({ callId: idempotencyKey, attempt });
    if (mode === 'slow') await sleep(25);
    if (mode === 'throws') throw new Error('Boom');
    if (mode === 'refuses') throw new ToolError('No');
    return mode;
  };
  const model = scriptedModel((request) => {
    for (const text of userTexts(request)) read.add(text);
    const turn = JSON.parse(request.input)[request.turn - 1];
    if (turn?.fault === 'fatal') return { error: { status: 400 } };
    if (turn?.fault === 'once' && !faulted.has(request.input))
      return faulted.add(request.input) && { chunks: ['Half'], error: { status: 500 } };
    replies.push(request);
    return turn ? calls(...turn.calls) : 'Done';
  });
  const tools = { t: { work: handler, once: handler, fatal: handler, gated: handler } };
  const runtime = await open({
    design: [node],
    models: { default: { model, backoff: 1, maxOutputTokens: 100_000 } },
    tools,
  });
  const unlessClosed = (promise) =>
    promise.catch((error) => expect(['run_ended', 'await_closed']).toContain(error.code) && undefined);
  const seen = new Set();

  const property = fc.asyncProperty(plan, interventions, async (turns, acts) => {
    entered.length = 0;
    replies.length = 0;
    const { id } = await runtime.runs.start({ agent: 'node', input: JSON.stringify(turns) });
    const [followed, pending] = [[], []];
    const act = {
      cancel: (runId) => runtime.runs.cancel(runId),
      pause: (runId) =>
        runtime.runs
          .pause(runId)
          .then(() => sleep(10))
          .then(() => runtime.runs.resume(runId)),
      send: (runId, seq) => runtime.runs.send(runId, { content: `${runId} ${seq}` }),
    };
    for await (const event of runtime.runs.follow(id)) {
      if (event.seq === undefined) continue;
      followed.push(event);
      for (const each of acts)
        if (each.atSeq === event.seq) pending.push(unlessClosed(act[each.act](event.runId, event.seq)));
      if (event.type !== 'await_start' || (event.data.kind === 'external' && event.seq % 2)) continue;
      const answer = event.data.kind === 'external' ? { result: 1 } : { approved: event.seq % 3 > 0 };
      pending.push(...[1, 2].map(() => unlessClosed(runtime.awaits.answer(event.data.awaitId, answer))));
    }
    await Promise.all(pending);

    // One log, and everything that starts ends once.
    const run = await runtime.finish(id);
    expect(followed).toEqual(run.events);
    const statuses = (tree) => [[tree.id, tree.status], ...tree.children.flatMap(statuses)];
    const ends = new Map(
      run.events.filter(({ type }) => type === 'run_end').map(({ runId, data }) => [runId, data.status]),
    );
    expect(new Map(statuses(await runtime.runs.tree(id)))).toEqual(ends);
    expect((await runtime.awaits.list()).awaits).toEqual([]);

    // Each step commits once: no handler runs again without a logged failure, and only a run's end discards a reply.
    for (const { callId, tool } of run.of('tool_start')) {
      const failures = run.of('attempt_failed').filter((failure) => failure.callId === callId).length;
      const denied = run.of('await_end').some((end) => end.callId === callId && !end.answer?.approved);
      expect(entered.filter((entry) => entry.callId === callId).length).toBeLessThanOrEqual(
        denied ? 0 : tool === 't.once' ? 1 : failures + 1,
      );
    }
    expect(replies.length).toBeLessThanOrEqual(
      run.of('assistant_turn').length + run.of('usage').filter(({ ok, durationMs }) => !ok && durationMs === 0).length,
    );
    for (const { type, runId, data } of run.events) {
      if (type === 'user_message' && ends.get(runId) === 'completed') expect(read).toContain(data.content);
      seen.add(data.error?.code ?? data.status ?? type);
    }
  });
  await fc.assert(property, { seed: 20_260_101, numRuns, endOnFailure: true });
  return seen;
}

describeEngines('random trees, failures, answers and cancels', (open) => {
  it('keep one log, commit each step once, and end everything once', async () => {
    expect(await play(open, 20)).toContain('completed');
  });
});

describe('many more random trees, in memory', () => {
  it('reach every kind of ending, and keep the same rules', async () => {
    const seen = await play((config) => openForTest(config, memoryEnv()), 250);
    const kinds = [
      'canceled',
      'denied',
      'await_timeout',
      'outcome_unknown',
      'limit_reached',
      'tool_failed',
      'model_rejected',
      'paused',
      'waiting',
      'user_message',
    ];
    expect([...seen]).toEqual(expect.arrayContaining(kinds));
  });

  it('would notice a log that breaks them', async () => {
    const config = {
      design: [node],
      models: { default: scriptedModel([calls('unknown'), 'Done']) },
      tools: { t: { work() {}, once() {}, fatal() {}, gated() {} } },
    };
    const { events } = await (await openForTest(config, memoryEnv())).run('node');
    const renumbered = (list) => list.map((event, index) => ({ ...event, seq: index + 1 }));
    const without = (type) => renumbered(events.filter((event) => event.type !== type));
    const twice = (type) => renumbered(events.flatMap((event) => (event.type === type ? [event, event] : event)));
    const doctored = [
      events.toSpliced(1, 1),
      without('tool_end'),
      without('run_end'),
      without('usage'),
      ...['tool_end', 'assistant_turn', 'run_end'].map(twice),
    ];
    expect(doctored.map((log) => brokenRules(log).length > 0)).toEqual(doctored.map(() => true));
  });
});
