import { expect, it } from 'vitest';
import { isBlobRef, type Run } from '../../client/index.js';
import { calls } from '../support/harness.js';
import { describeWith } from '../support/services.js';
import { collect, heldReply, liveText } from './shop.js';
import { useStack } from './stack.js';

describeWith(['temporal', 'redis', 'postgres'], 'operations over HTTP', () => {
  const stack = useStack({ real: true });
  const { play, start, request } = stack;

  // The runs of earlier tests may still be asking the model.
  const lastRequestOf = (run: Run) => stack.model.requests.findLast(({ input }) => input === run.input);

  async function openAwait(runId: string) {
    const list = async () => (await stack.client.awaits.list({ runId })).awaits;
    await expect.poll(list).toHaveLength(1);
    return (await list())[0] as { id: string; runId: string };
  }

  it('starts a tree, and reads it as a run, a tree, a list and pages of events', async () => {
    const { runs } = stack.client;
    const input = play(calls(['clerk', { message: play('From the child.') }]), 'Done.');
    const created = await request('POST', '/v1/runs', { agent: 'clerk', input, labels: { team: 'a' } });
    const { id } = created.body;
    expect([created.status, created.headers.get('location')]).toEqual([201, `/v1/runs/${id}`]);
    expect(await runs.result(id)).toMatchObject({ status: 'completed', output: 'Done.', labels: { team: 'a' } });
    expect(await runs.tree(id)).toMatchObject({ id, children: [{ parentId: id, output: 'From the child.' }] });
    expect(await runs.list({ agent: 'clerk', status: 'completed', limit: 1 })).toMatchObject({ runs: [{ id }] });

    const paged = [];
    for (let page = { next: 0, more: true, events: [] as unknown[] }; page.more; paged.push(...page.events)) {
      page = await runs.events(id, { after: page.next, limit: 3 });
    }
    expect(paged).toEqual(await collect(runs.follow(id)));
    expect(paged.length).toBeGreaterThan(6);
  });

  it('checks typed input, and gives typed output', async () => {
    const { runs } = stack.client;
    const refusal = { code: 'invalid_request', details: [{ path: 'input.order' }] };
    await expect(runs.start({ agent: 'judge', input: { order: 1 } })).rejects.toMatchObject(refusal);
    const run = await runs.start({ agent: 'judge', input: { order: play({ json: { refund: true } }) } });
    expect((await runs.result(run.id)).output).toEqual({ refund: true });
  });

  it('gives the same run for the same Idempotency-Key, and 409 for another body', async () => {
    const send = (input: string) => request('POST', '/v1/runs', { agent: 'clerk', input }, { 'idempotency-key': 'k' });
    const first = await send('one');
    expect(await send('one')).toMatchObject({ status: 200, body: { id: first.body.id } });
    expect(await send('two')).toMatchObject({ status: 409, body: { error: { code: 'idempotency_conflict' } } });
  });

  it('tightens a policy', async () => {
    const policy = { maxTurns: 1, timeBudget: '1h', maxToolCalls: Number.POSITIVE_INFINITY };
    const run = await start([calls(['kit_echo', { value: 1 }]), 'Last.'], { policy });
    const expected = { stoppedBy: 'maxTurns', output: 'Last.', policy: { timeBudget: 3_600_000 } };
    expect(await stack.client.runs.result(run.id)).toMatchObject(expected);
  });

  it("takes a child's approval once, and refuses another answer", async () => {
    const { runs, awaits } = stack.client;
    const run = await start([calls(['clerk', { message: play(calls(['kit_refund', { amount: 9 }])) }])]);
    const open = await openAwait(run.id);
    expect(open).toMatchObject({ kind: 'approval', tool: 'kit.refund', args: { amount: 9 } });
    await expect(awaits.answer(open.id, { answer: 'yes' })).rejects.toMatchObject({ code: 'invalid_request' });
    await awaits.answer(open.id, { approved: true, args: { amount: 5 } });
    await awaits.answer(open.id, { approved: true, args: { amount: 5 } });
    const other = await request('POST', `/v1/awaits/${open.id}`, { approved: false });
    expect(other).toMatchObject({ status: 409, body: { error: { code: 'await_closed' } } });

    const events = await collect(runs.follow(open.runId));
    expect(events.find(({ type }) => type === 'await_end')?.data).toMatchObject({ by: expect.stringMatching(/^key:/) });
    expect(events.filter(({ type }) => type === 'tool_end')).toMatchObject([{ data: { result: { refunded: 5 } } }]);
  });

  it.each([
    ['question', calls(['ask_user', { question: 'Colour?' }]), { answer: 'Teal' }, 'Teal'],
    ['external', calls('kit_lookup'), { result: { total: 4242 } }, '4242'],
  ])('answers an await of kind %s', async (kind, reply, answer, told) => {
    const run = await start([reply]);
    expect(await stack.client.awaits.answer((await openAwait(run.id)).id, answer)).toMatchObject({ kind });
    await stack.client.runs.result(run.id);
    expect(JSON.stringify(lastRequestOf(run)?.results)).toContain(told);
  });

  it('pauses, messages, resumes and cancels a run', async () => {
    const { runs } = stack.client;
    const [first, second] = [heldReply('One', '.'), heldReply('Two', '.')];
    const run = await start([first, second]);
    const { events, done } = stack.watch(run.id);
    await expect.poll(() => liveText(events)).toBe('One');
    expect((await runs.pause(run.id)).status).toBe('paused');
    await runs.send(run.id, { content: 'One more thing' });
    first.proceed();
    await expect.poll(async () => await runs.get(run.id)).toMatchObject({ steps: 1, status: 'paused' });
    expect((await runs.resume(run.id)).status).toBe('running');
    await expect.poll(() => liveText(events)).toMatch(/Two$/);
    expect(JSON.stringify(lastRequestOf(run)?.messages)).toContain('One more thing');

    expect((await runs.cancel(run.id)).status).toBe('canceled');
    expect((await runs.cancel(run.id)).status).toBe('canceled');
    expect((await done).at(-1)).toMatchObject({ type: 'run_end', data: { status: 'canceled' } });
    const late = await request('POST', `/v1/runs/${run.id}/messages`, { content: 'Hello?' });
    expect(late).toMatchObject({ status: 409, body: { error: { code: 'run_ended' } } });
  });

  it('forks a run', async () => {
    const { runs } = stack.client;
    const source = await runs.result((await start([calls(['kit_echo', { value: 1 }]), 'First ending.'])).id);
    const fork = await request('POST', `/v1/runs/${source.id}/fork`, { step: 2, message: play('Second ending.') });
    expect(fork).toMatchObject({ status: 201, body: { forkOf: { runId: source.id, step: 2 } } });
    expect((await runs.result(fork.body.id)).output).toBe('Second ending.');
  });

  it('shares, reads and erases a session whose id needs escaping', async () => {
    const { runs, sessions } = stack.client;
    const sessionId = `a/b?c#d %2F ${'é'.repeat(150)}`;
    const reply = heldReply('Hello', '.');
    const run = await start([reply], { sessionId });
    // A message that came before the first turn would be part of it, and leave the transcript one page.
    await reply.begun;
    await expect(start([], { sessionId, onBusy: 'reject' })).rejects.toMatchObject({ code: 'session_busy' });
    await expect(sessions.erase(sessionId)).rejects.toMatchObject({ code: 'session_busy' });
    const steer = await request('POST', '/v1/runs', { agent: 'clerk', input: 'Also', sessionId, onBusy: 'steer' });
    expect(steer).toMatchObject({ status: 200, body: { id: run.id } });
    expect(await sessions.get(sessionId)).toMatchObject({ id: sessionId, activeRunId: run.id });
    reply.proceed();
    await runs.result(run.id);

    expect((await sessions.list()).sessions).toMatchObject([{ id: sessionId, activeRunId: null }]);
    const page = await sessions.transcript(sessionId, { limit: 1 });
    const rest = await sessions.transcript(sessionId, { cursor: page.next ?? '' });
    expect(page.events).toMatchObject([{ type: 'run_start' }, { type: 'assistant_turn' }]);
    expect(rest.events).toMatchObject([{ type: 'user_message' }, { type: 'assistant_turn' }]);
    await sessions.erase(sessionId);
    await expect(runs.get(run.id)).rejects.toMatchObject({ code: 'not_found' });
  });

  it('creates, pauses, resumes and deletes a schedule, which starts runs', async () => {
    const { schedules, runs } = stack.client;
    const start = { agent: 'clerk', input: 'Tick', sessionId: 'ticks' };
    await expect(schedules.create({ ...start, cron: 'often' })).rejects.toMatchObject({ code: 'invalid_request' });
    const { status, body } = await request('POST', '/v1/schedules', { ...start, every: '1s' });
    expect([status, body.every]).toEqual([201, 1_000]);
    await expect.poll(async () => (await runs.list({ sessionId: 'ticks' })).runs.length).toBeGreaterThan(0);
    expect((await schedules.pause(body.id)).paused).toBe(true);
    expect((await schedules.list()).schedules).toMatchObject([{ id: body.id, paused: true }]);
    expect((await schedules.resume(body.id)).paused).toBe(false);
    await schedules.delete(body.id);
    await expect(schedules.get(body.id)).rejects.toMatchObject({ code: 'not_found' });
  });

  it.each([
    ['a large value', 'é'.repeat(70_000)],
    ["a user's value that looks like a reference", { $blob: 'blob_mine', size: 1, preview: 'mine' }],
  ])('serves %s as a blob', async (_name, value) => {
    const run = await start([calls(['kit_echo', { value }])]);
    const events = await collect(stack.client.runs.follow(run.id));
    const result = events.find((event) => event.type === 'tool_end')?.data.result;
    if (!isBlobRef(result)) throw new Error('The result is inline');
    expect(result.size).toBe(Buffer.byteLength(JSON.stringify(value)));
    expect(await stack.client.blobs.get(result.$blob)).toEqual(value);
  });

  it('gives the whole of a large output', async () => {
    const run = await start([{ text: 'y'.repeat(100_000) }]);
    expect((await stack.client.runs.result(run.id)).output).toBe('y'.repeat(100_000));
  });

  it('lists agents, and adds usage up by group', async () => {
    const client = await stack.clientOf('frugal');
    expect((await client.agents.list()).agents.map(({ name }) => name).sort()).toEqual(['clerk', 'judge', 'wired']);
    const input = play({ text: 'Hi', usage: { inputTokens: 7, outputTokens: 3 } });
    await client.runs.result((await client.runs.start({ agent: 'clerk', input })).id);
    const { usage } = await client.usage.get({ from: '2020-01-01', groupBy: ['agent', 'tenant'] });
    expect(usage).toMatchObject([{ agent: 'clerk', tenant: 'frugal', inputTokens: 7, outputTokens: 3 }]);
    expect(usage[0]).not.toHaveProperty('model');
    expect((await client.usage.get({ groupBy: [] })).usage).toMatchObject([{ attempts: 1 }]);
    expect((await client.usage.get({ to: '2020-01-01' })).usage).toEqual([]);
  });

  it('is healthy and ready', async () => {
    expect((await request('GET', '/healthz')).status).toBe(200);
    expect(await request('GET', '/readyz')).toMatchObject({ status: 200, body: { store: true, engine: true } });
  });
});
