import { randomUUID } from 'node:crypto';
import { SendMessageRequest, StreamResponse, Task } from '@a2a-js/sdk';
import { ClientFactory, DefaultAgentCardResolver, JsonRpcTransportFactory } from '@a2a-js/sdk/client';
import { TaskNotCancelableError, TaskNotFoundError, UnsupportedOperationError } from '@a2a-js/sdk/errors';
import { describe, expect, test } from 'vitest';
import { calls, userTexts } from '../../support/harness.js';
import { describeWith } from '../../support/services.js';
import { useStack } from '../stack.js';
import { deepRefund, falseStart, held, keyWith, PNG, question, refund, rejected, runsOf, verdict } from './plays.js';

/** The real client. What it has parsed is turned back into JSON, which is shorter to compare. */
async function open(stack, { agent = 'clerk', key = stack.key } = {}) {
  const fetchImpl = (url, init) =>
    fetch(url, { ...init, headers: { ...init.headers, authorization: `Bearer ${key}` } });
  const client = await new ClientFactory({
    transports: [new JsonRpcTransportFactory({ fetchImpl })],
    cardResolver: new DefaultAgentCardResolver({ fetchImpl }),
  }).createFromUrl(`${stack.url}/v1/agents/${agent}/`);
  const requestOf = (content, { configuration, ...more } = {}) => {
    const parts = typeof content === 'string' ? [{ text: content }] : content;
    const message = { messageId: randomUUID(), role: 'ROLE_USER', parts, ...more };
    return SendMessageRequest.fromJSON({ message, configuration });
  };
  return {
    client,
    send: async (content, more?) => Task.toJSON(await client.sendMessage(requestOf(content, more))),
    stream: (content, more?) => watch(client.sendMessageStream(requestOf(content, more))),
    get: async (id) => Task.toJSON(await client.getTask({ id })),
  };
}

function watch(stream) {
  const events = [];
  const done = (async () => {
    for await (const event of stream) events.push(StreamResponse.toJSON(event));
    return events.at(-1).statusUpdate;
  })();
  const text = () =>
    events
      .flatMap(({ artifactUpdate }) => artifactUpdate ?? [])
      .reduce((before, { append, artifact }) => (append ? before : '') + artifact.parts[0].text, '');
  return { events, done, text };
}

const asksOf = ({ status }) => status.message.parts.flatMap(({ data }) => data ?? []);
const approve = ({ awaitId }, approved = true) => ({ data: { awaitId, approved } });
const completed = (part) => ({ status: { state: 'TASK_STATE_COMPLETED' }, artifacts: [{ parts: [part] }] });

async function completesWithPeople(stack) {
  const { send, stream, get } = await open(stack);
  const input = stack.play(calls(['kit_echo', { value: 1 }], refund(5)), calls(question), 'Refunded.');
  const waiting = await stream(input).done;
  const { taskId } = waiting;
  expect(waiting.status.state).toBe('TASK_STATE_INPUT_REQUIRED');
  expect(asksOf(waiting)).toMatchObject([{ kind: 'approval', tool: 'kit.refund', args: { amount: 5 } }]);
  expect((await get(taskId)).status).toEqual(waiting.status);

  const asked = await send([approve(asksOf(waiting)[0])], { taskId });
  expect(asked.status.message.parts[0].text).toBe('Which order?');
  expect(stack.model.requests.at(-1).results).toEqual([1, { refunded: 5 }]);
  expect(await send('17', { taskId })).toMatchObject(completed({ text: 'Refunded.' }));
  expect(stack.model.requests.at(-1).results).toEqual([{ answer: '17' }]);
  expect(await get(taskId)).toMatchObject(completed({ text: 'Refunded.' }));
}

describeWith(['temporal', 'redis', 'postgres'], 'A2A on Temporal', () => {
  const stack = useStack({ real: true });
  test('completes a task with a tool, an approval and a question', () => completesWithPeople(stack));
});

describe('A2A', () => {
  const stack = useStack();
  test('completes a task with a tool, an approval and a question', () => completesWithPeople(stack));

  test('describes a typed agent in its card, and carries its values as data parts', async () => {
    const { client, send, stream } = await open(stack, { agent: 'judge' });
    const card = await client.getAgentCard();
    expect(card).toMatchObject({ name: 'judge', defaultInputModes: ['application/json'] });
    expect(card.skills[0].description).toContain('"order"');
    expect(card.securitySchemes.key.scheme.value.scheme).toBe('Bearer');
    expect(await send([{ data: verdict(stack) }])).toMatchObject(completed({ data: { refund: true } }));
    await expect(send([{ data: { order: 1 } }])).rejects.toThrow('order');

    const { events, done } = stream([{ data: verdict(stack) }]);
    await done;
    const artifacts = events.flatMap(({ task, artifactUpdate }) => task?.artifacts ?? artifactUpdate?.artifact ?? []);
    expect(artifacts).toMatchObject([{ parts: [{ data: { refund: true } }] }]);
  });

  test('names the address that a proxy was called at', async () => {
    const headers = { 'x-forwarded-proto': 'https', 'x-forwarded-host': 'agents.example' };
    const { body } = await stack.request('GET', '/v1/agents/clerk/.well-known/agent-card.json', undefined, headers);
    expect(body.supportedInterfaces[0].url).toBe('https://agents.example/v1/agents/clerk/a2a');
  });

  test('gives a repeated message the same task, and the tasks of a context one transcript', async () => {
    const { send } = await open(stack);
    const [first, text] = [stack.play('One.'), stack.play('Two.')];
    const task = await send(first, { messageId: 'repeated' });
    expect(await send(first, { messageId: 'repeated' })).toEqual(task);
    await send([{ text }, { raw: PNG, mediaType: 'image/png' }], { contextId: task.contextId });
    expect(userTexts(stack.model.requests.at(-1))).toEqual([first, text]);
    expect(await runsOf(stack, task.contextId)).toMatchObject([{ input: [{ text }, { data: PNG }] }, { id: task.id }]);
  });

  test("takes several answers, a grandchild's too, in any order and more than once", async () => {
    const { send } = await open(stack);
    const task = await send(deepRefund(stack, 'kit_lookup'));
    const [lookup, approval] = asksOf(task);
    const more = { taskId: task.id };
    await expect(send('Yes', more)).rejects.toThrow('awaitId');
    expect(asksOf(await send([approve(approval)], more))).toEqual([lookup]);
    await expect(send([approve(approval, false)], more)).rejects.toThrow('answered otherwise');
    const parts = [approve(approval), { data: { awaitId: lookup.awaitId, result: { total: 7 } } }];
    expect(await send(parts, more)).toMatchObject(completed({ text: 'All done.' }));
    await expect(send('More', more)).rejects.toThrow(UnsupportedOperationError);
  });

  test("refuses an answer that is text, is another task's, or lacks the approve scope", async () => {
    const { send, get } = await open(stack);
    const [task, other] = [await send(stack.play(calls(refund(1)))), await send(stack.play(calls(refund(2))))];
    const answer = [approve(asksOf(task)[0])];
    await expect(send('Yes', { taskId: task.id })).rejects.toThrow('awaitId');
    await expect(send(answer, { taskId: other.id })).rejects.toThrow('no such await');
    const runner = await open(stack, { key: await keyWith(stack, 'run') });
    await expect(runner.send(answer, { taskId: task.id })).rejects.toThrow('403');
    const reader = await open(stack, { key: await keyWith(stack, 'read') });
    await expect(reader.send('Go')).rejects.toThrow('403');
    await expect(reader.client.cancelTask({ id: task.id })).rejects.toThrow('403');
    expect(await get(task.id)).toEqual(task);
  });

  test('replaces the text of a failed attempt', async () => {
    const { input, proceed } = falseStart(stack);
    const { done, text, events } = (await open(stack)).stream(input);
    await expect.poll(text).toBe('Wrong');
    proceed();
    await done;
    expect(text()).toBe('Right.');
    expect(events.at(-2).artifactUpdate.lastChunk).toBe(true);
  });

  test('moves text that came with calls from the artifact to the status', async () => {
    const { chunks, proceed } = held('Looking', '.');
    const { done, text, events } = (await open(stack)).stream(stack.play({ chunks, ...calls(refund(1)) }));
    await expect.poll(text).toBe('Looking');
    proceed();
    await done;
    expect(text()).toBe('');
    expect(events.at(-2).statusUpdate.status.message.parts).toEqual([{ text: 'Looking.' }]);
  });

  test('lets a caller subscribe to a task in flight, with a large output', async () => {
    const { client, send, get } = await open(stack);
    const rest = 'y'.repeat(70_000);
    const { chunks, proceed } = held('Half', rest);
    const { id } = await send(stack.play({ chunks }), { configuration: { returnImmediately: true } });
    const { done, text } = watch(client.resubscribeTask({ id }));
    await expect.poll(text).toBe('Half');
    expect((await get(id)).status.state).toBe('TASK_STATE_WORKING');
    proceed();
    expect((await done).status.state).toBe('TASK_STATE_COMPLETED');
    expect(text()).toBe(`Half${rest}`);
    await expect(watch(client.resubscribeTask({ id })).done).rejects.toThrow(UnsupportedOperationError);
    await expect(client.cancelTask({ id })).rejects.toThrow(TaskNotCancelableError);
  });

  test('cancels a task, and ends its stream', async () => {
    const { client, stream } = await open(stack);
    const { done, text, events } = stream(stack.play({ chunks: held('Half', '.').chunks }));
    await expect.poll(text).toBe('Half');
    expect(Task.toJSON(await client.cancelTask({ id: events[0].task.id })).status.state).toBe('TASK_STATE_CANCELED');
    expect((await done).status.state).toBe('TASK_STATE_CANCELED');
    expect(text()).toBe('');
  });

  test("reports a failed task without the provider's words, and to its own tenant and agent alone", async () => {
    const { send, get } = await open(stack);
    const { id } = await send(stack.play(rejected));
    const task = await get(id);
    expect(task.status.state).toBe('TASK_STATE_FAILED');
    expect(asksOf(task)).toMatchObject([{ error: { code: 'model_rejected' } }]);
    expect(JSON.stringify(task)).not.toContain('secret');
    for (const options of [{ key: await stack.keyOf('other') }, { agent: 'judge' }]) {
      await expect((await open(stack, options)).get(id)).rejects.toThrow(TaskNotFoundError);
    }
  });

  const call = (method) => ({ jsonrpc: '2.0', id: 7, method });
  test.each([
    [-32700, null, Buffer.from('{'), {}],
    [-32600, null, [call('GetTask')], {}],
    [-32601, 7, call('message/send'), {}],
    [-32602, 7, call('SendMessage'), {}],
    [-32003, 7, call('CreateTaskPushNotificationConfig'), {}],
    [-32004, 7, call('ListTasks'), {}],
    [-32009, 7, call('GetTask'), { 'a2a-version': '0.3' }],
  ])('answers a bad call with the JSON-RPC error %i', async (code, id, body, headers) => {
    const response = await stack.request('POST', '/v1/agents/clerk/a2a', body, headers);
    expect(response).toMatchObject({ status: 200, body: { jsonrpc: '2.0', id, error: { code } } });
  });
});
