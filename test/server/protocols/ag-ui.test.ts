import { randomUUID } from 'node:crypto';
import { HttpAgent } from '@ag-ui/client';
import { beforeEach, describe, expect, test, vi } from 'vitest';
import { calls, userTexts } from '../../support/harness.js';
import { describeWith } from '../../support/services.js';
import { useStack } from '../stack.js';
import { deepRefund, falseStart, held, keyWith, PNG, question, refund, rejected, runsOf, verdict } from './plays.js';

// The client prints each refusal before it throws it.
beforeEach(() => {
  const printed = vi.spyOn(console, 'error').mockImplementation(() => {});
  return () => printed.mockRestore();
});

function open(stack, { agent = 'clerk', key = stack.key, url = stack.url, ...more } = {}) {
  const headers = { authorization: `Bearer ${key}` };
  const client = new HttpAgent({ url: `${url}/v1/agents/${agent}/ag-ui`, headers, ...more });
  const events = [];
  client.subscribe({ onEvent: ({ event }) => void events.push(event) });
  return {
    client,
    events,
    say(content, parameters?) {
      client.addMessage({ id: randomUUID(), role: 'user', content });
      return client.runAgent(parameters);
    },
    resume: (...payloads) => client.runAgent({ resume: resumeWith(client, ...payloads) }),
    texts: () => client.messages.flatMap(({ role, content }) => (role === 'assistant' && content ? content : [])),
    results: () => client.messages.flatMap(({ role, content }) => (role === 'tool' ? [JSON.parse(content)] : [])),
  };
}

const resumeWith = (client, ...payloads) =>
  client.pendingInterrupts.map(({ id }, index) => ({
    interruptId: id,
    status: payloads[index] ? 'resolved' : 'cancelled',
    payload: payloads[index],
  }));

async function completesWithPeople(stack) {
  // The client warns of whatever it has to strip or mend.
  const warn = vi.spyOn(console, 'warn');
  const { client, events, say, resume, texts, results } = open(stack);
  await say(stack.play({ text: 'Looking.', ...calls(['kit_echo', { value: 1 }], refund(5), question) }, 'Refunded.'));
  expect(client.pendingInterrupts).toMatchObject([
    { reason: 'tool_call', metadata: { tool: 'kit.refund', args: { amount: 5 } } },
    { message: 'Which order?', responseSchema: { properties: { answer: { enum: ['17', '18'] } } } },
  ]);
  const { result } = await resume({ approved: true, args: { amount: 4 } }, { answer: '17' });
  expect(result).toBe('Refunded.');
  expect(texts()).toEqual(['Looking.', 'Refunded.']);
  expect(results()).toHaveLength(3);
  expect(results()).toEqual(expect.arrayContaining([1, { refunded: 4 }, { answer: '17' }]));
  expect(events.filter(({ type }) => type === 'TOOL_CALL_START')).toHaveLength(3);
  expect(await runsOf(stack, client.threadId)).toMatchObject([{ status: 'completed' }]);
  expect(warn).not.toHaveBeenCalled();
  warn.mockRestore();
}

describeWith(['temporal', 'redis', 'postgres'], 'AG-UI on Temporal', () => {
  const stack = useStack({ real: true });
  test('completes a run with a tool, an approval and a question', () => completesWithPeople(stack));
});

describe('AG-UI', () => {
  const stack = useStack();
  test('completes a run with a tool, an approval and a question', () => completesWithPeople(stack));

  test('takes only the new message of a thread, with its files', async () => {
    const { say, texts } = open(stack);
    const [first, second] = [stack.play('One.'), stack.play('Two.')];
    await say(first);
    await say([
      { type: 'text', text: second },
      { type: 'image', source: { type: 'data', value: PNG, mimeType: 'image/png' } },
    ]);
    expect(texts()).toEqual(['One.', 'Two.']);
    expect(userTexts(stack.model.requests.at(-1))).toEqual([first, second]);
    expect(stack.model.requests.at(-1).messages.at(-1).content[1]).toMatchObject({ mediaType: 'image/png' });
  });

  test('gives a repeated request the same run, and refuses an edit', async () => {
    const threadId = randomUUID();
    const message = { id: 'm', role: 'user', content: stack.play('Once.') };
    const send = (more = {}) => open(stack, { threadId, initialMessages: [{ ...message, ...more }] }).client.runAgent();
    expect(await Promise.all([send(), send()])).toMatchObject([{ result: 'Once.' }, { result: 'Once.' }]);
    await expect(send({ content: 'Edited' })).rejects.toThrow('cannot be edited');
    expect(await runsOf(stack, threadId)).toHaveLength(1);
  });

  test('takes the result of an external tool from a tool message', async () => {
    const { client, events, say, results } = open(stack);
    await say(stack.play(calls('kit_lookup'), 'Seven.'));
    const [toolCallId] = events.at(-1).outcome.pendingToolCallIds;
    client.addMessage({ id: 'r', role: 'tool', toolCallId, content: '{"total":7}' });
    expect((await client.runAgent()).result).toBe('Seven.');
    expect(stack.model.requests.at(-1).results).toEqual([{ total: 7 }]);
    expect(results()).toEqual([{ total: 7 }]);
  });

  test("asks for a grandchild's approval, and shows no child's text", async () => {
    const { client, events, say, resume } = open(stack);
    await say(deepRefund(stack));
    const [{ toolCallId }] = client.pendingInterrupts;
    expect(events).toContainEqual(expect.objectContaining({ toolCallId, toolCallName: 'kit.refund' }));
    expect((await resume({ approved: true })).result).toBe('All done.');
    expect(JSON.stringify(events)).not.toContain('Words of');
  });

  test('denies an approval that is given up, and cancels the run of a question that is', async () => {
    const { client, events, say, resume, results } = open(stack);
    await say(stack.play(calls(refund(5)), calls(question)));
    await resume();
    expect(results()).toMatchObject([{ error: { code: 'denied' } }]);
    await resume();
    expect(events.at(-1).outcome).toEqual({ type: 'cancelled' });
    expect(await runsOf(stack, client.threadId)).toMatchObject([{ status: 'canceled' }]);
  });

  test('gives a message that comes with an answer to the same run', async () => {
    const { client, say } = open(stack);
    await say(stack.play(calls(refund(5)), 'Done.'));
    await say('And be quick', { resume: resumeWith(client, { approved: true }) });
    expect(userTexts(stack.model.requests.at(-1)).at(-1)).toBe('And be quick');
    expect(await runsOf(stack, client.threadId)).toMatchObject([{ output: 'Done.' }]);
  });

  test('keeps an interrupt open after a bad answer, or one without the approve scope', async () => {
    const { client, say, resume } = open(stack, { key: await keyWith(stack, 'run') });
    await say(stack.play(calls(refund(5)), 'Done.'));
    await expect(resume({ approved: true })).rejects.toThrow('403');
    client.headers.authorization = `Bearer ${stack.key}`;
    await expect(resume({ approved: 'yes' })).rejects.toThrow('approved');
    expect((await resume({ approved: true })).result).toBe('Done.');
  });

  test('takes back the text of a failed attempt, and nothing else', async () => {
    const { client, say, texts } = open(stack);
    await say(stack.play({ text: 'Before.', ...calls(['kit_echo', { value: 1 }]) }, 'Kept.'));
    const before = structuredClone(client.messages);
    const { input, proceed } = falseStart(stack);
    const done = say(input);
    await expect.poll(texts).toContain('Wrong');
    proceed();
    await done;
    expect(texts()).toEqual(['Before.', 'Kept.', 'Right.']);
    expect(client.messages.slice(0, before.length)).toEqual(before);
  });

  test('lets the run go on after a disconnect, and gives its text once on the next request', async () => {
    const { client, say, texts } = open(stack);
    const { chunks, proceed } = held('Half', ' and half.');
    const first = say(stack.play({ chunks }));
    await expect.poll(texts).toEqual(['Half']);
    client.abortRun();
    await first;
    proceed();
    await client.runAgent();
    expect(texts()).toEqual(['Half and half.']);
  });

  test('takes back text whose attempt failed while the client was away', async () => {
    const { client, say, texts, results } = open(stack);
    const { chunks, proceed } = held('Wrong', '');
    const first = say(stack.play({ chunks, error: { status: 500 } }, calls(['kit_echo', { value: 1 }]), 'Right.'));
    await expect.poll(texts).toEqual(['Wrong']);
    client.abortRun();
    await first;
    proceed();
    await expect.poll(() => runsOf(stack, client.threadId)).toMatchObject([{ status: 'completed' }]);
    await client.runAgent();
    expect([texts(), results()]).toEqual([['Right.'], [1]]);
  });

  test('says so when the server closes in mid-run', async () => {
    const server = await stack.serve();
    const { events, say, texts } = open(stack, { url: server.url });
    const done = say(stack.play({ chunks: held('Half', '.').chunks }));
    await expect.poll(texts).toEqual(['Half']);
    await Promise.all([server.close(), done]);
    expect(events.at(-1)).toMatchObject({ type: 'RUN_ERROR', code: 'unavailable' });
  });

  test('gives large values whole', async () => {
    const { say, texts, results } = open(stack);
    const long = 'y'.repeat(70_000);
    const { result } = await say(stack.play(calls(['kit_echo', { value: long }]), long));
    expect([result, ...texts(), ...results()]).toEqual([long, long, long]);
  });

  test('reads typed input as JSON, and gives typed output as the result', async () => {
    const { say } = open(stack, { agent: 'judge' });
    await expect(say('Not JSON')).rejects.toThrow('typed input');
    expect((await say(JSON.stringify(verdict(stack)))).result).toEqual({ refund: true });
  });

  test("reports a failed run without the provider's words", async () => {
    const { events, say } = open(stack);
    await say(stack.play(rejected));
    expect(events.at(-1)).toMatchObject({ type: 'RUN_ERROR', code: 'model_rejected' });
    expect(JSON.stringify(events)).not.toContain('secret');
  });
});
