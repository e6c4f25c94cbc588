import {
  AbstractChat,
  DefaultChatTransport,
  isToolUIPart,
  lastAssistantMessageIsCompleteWithApprovalResponses,
  lastAssistantMessageIsCompleteWithToolCalls,
  validateUIMessages,
} from 'ai';
import { describe, expect, test } from 'vitest';
import { calls, userTexts } from '../../support/harness.js';
import { describeWith } from '../../support/services.js';
import { useStack } from '../stack.js';
import { deepRefund, falseStart, held, keyWith, PNG, question, refund, rejected, runsOf, verdict } from './plays.js';

/** What `useChat` drives, with plain state in place of React's. */
class Chat extends AbstractChat {
  constructor(stack, { agent = 'clerk', key = stack.key, messages = [], transport = {}, ...more } = {}) {
    const state = {
      status: 'ready',
      messages,
      pushMessage: (message) => state.messages.push(structuredClone(message)),
      popMessage: () => state.messages.pop(),
      replaceMessage: (index, message) => state.messages.splice(index, 1, structuredClone(message)),
      snapshot: (value) => structuredClone(value),
    };
    const api = `${stack.url}/v1/agents/${agent}/chat`;
    super({
      state,
      transport: new DefaultChatTransport({ api, headers: { authorization: `Bearer ${key}` }, ...transport }),
      sendAutomaticallyWhen: (chat) =>
        lastAssistantMessageIsCompleteWithApprovalResponses(chat) || lastAssistantMessageIsCompleteWithToolCalls(chat),
      ...more,
    });
  }

  parts = (type) => this.lastMessage.parts.filter((part) => part.type === type);
  texts = () => this.parts('text').map(({ text }) => text);
  tools = () => this.lastMessage.parts.filter(isToolUIPart);
  approve = (part, approved = true) => this.addToolApprovalResponse({ id: part.approval.id, approved });
  says = (...texts) => expect.poll(() => [this.error ?? this.status, ...this.texts()]).toEqual(['ready', ...texts]);
}

async function completesWithPeople(stack) {
  const chat = new Chat(stack);
  const first = { text: 'Looking.', ...calls(['kit_echo', { value: 1 }], refund(5)) };
  await chat.sendMessage({ text: stack.play(first, calls(question), 'Refunded.') });
  expect(chat.tools()).toMatchObject([
    { type: 'tool-kit.echo', state: 'output-available', output: 1 },
    { type: 'tool-kit.refund', state: 'approval-requested', input: { amount: 5 } },
  ]);
  await chat.approve(chat.tools()[1]);
  await expect.poll(() => chat.status === 'ready' && chat.tools()[2]?.input.question).toBe('Which order?');
  await chat.addToolOutput({ tool: 'ask_user', toolCallId: chat.tools()[2].toolCallId, output: { answer: '17' } });
  await chat.says('Looking.', 'Refunded.');
  expect(chat.tools().map(({ output }) => output)).toEqual([1, { refunded: 5 }, { answer: '17' }]);
  expect(chat.parts('step-start')).toHaveLength(3);
  expect(await validateUIMessages({ messages: chat.messages })).toHaveLength(2);
  expect(await runsOf(stack, chat.id)).toMatchObject([{ id: chat.lastMessage.id, status: 'completed' }]);
}

describeWith(['temporal', 'redis', 'postgres'], "the AI SDK's chat on Temporal", () => {
  const stack = useStack({ real: true });
  test('completes a run with a tool, an approval and a question', () => completesWithPeople(stack));
});

describe("the AI SDK's chat", () => {
  const stack = useStack();
  test('completes a run with a tool, an approval and a question', () => completesWithPeople(stack));

  test('hands onToolCall the external tools alone, once each', async () => {
    const seen = [];
    const chat = new Chat(stack, {
      onToolCall({ toolCall: { toolName: tool, toolCallId } }) {
        seen.push(tool);
        chat.addToolOutput({ tool, toolCallId, output: { total: 7 } });
      },
    });
    await chat.sendMessage({ text: stack.play(calls(['kit_echo', { value: 1 }], 'kit_lookup'), 'Seven.') });
    await chat.says('Seven.');
    expect(seen).toEqual(['kit.lookup']);
    expect(stack.model.requests.at(-1).results).toEqual([1, { total: 7 }]);
  });

  test("takes a grandchild's approval and a denial of the root's together", async () => {
    const chat = new Chat(stack);
    await chat.sendMessage({ text: deepRefund(stack, refund(1)) });
    expect(chat.parts('data-agent')).toMatchObject([{ data: { agent: 'clerk', status: 'running' } }]);
    for (const part of chat.tools()) await chat.approve(part, part.input.amount === 9);
    await chat.says('All done.');
    expect(chat.tools().map(({ state }) => state)).toEqual(['output-denied', 'output-available']);
    expect(chat.parts('data-agent')).toMatchObject([{ data: { status: 'completed' } }]);
    expect(JSON.stringify(chat.messages)).not.toContain('Words of');
  });

  test('takes several answers one at a time', async () => {
    const chat = new Chat(stack, { sendAutomaticallyWhen: undefined });
    await chat.sendMessage({ text: stack.play(calls(refund(1), refund(2)), 'Both.') });
    await chat.approve(chat.tools()[1]);
    await chat.sendMessage();
    expect(chat.tools().map(({ state }) => state)).toEqual(['approval-requested', 'output-available']);
    await chat.approve(chat.tools()[0]);
    await chat.sendMessage();
    await chat.sendMessage();
    await chat.says('Both.');
  });

  test('stops sending an answer whose run was canceled', async () => {
    const chat = new Chat(stack);
    await chat.sendMessage({ text: stack.play(calls('kit_lookup')) });
    await stack.client.runs.cancel(chat.lastMessage.id);
    await chat.addToolOutput({ tool: 'kit.lookup', toolCallId: chat.tools()[0].toolCallId, output: { total: 7 } });
    await expect.poll(() => chat.tools()[0].errorText).toMatch(/^canceled/);
    await chat.says();
    expect(lastAssistantMessageIsCompleteWithToolCalls(chat)).toBe(false);
  });

  test('lets a new message, with a file, replace a run that waits', async () => {
    const chat = new Chat(stack);
    const [first, text] = [stack.play(calls(refund(5))), stack.play('A picture.')];
    await chat.sendMessage({ text: first });
    await chat.sendMessage({
      text,
      files: [{ type: 'file', mediaType: 'image/png', url: `data:image/png;base64,${PNG}` }],
    });
    await chat.says('A picture.');
    expect(userTexts(stack.model.requests.at(-1))).toEqual([first, text]);
    expect(await runsOf(stack, chat.id)).toMatchObject([
      { input: [{ type: 'image', mediaType: 'image/png', data: PNG }, { text }] },
      { status: 'canceled' },
    ]);
  });

  test('resumes a stream in another chat, and has nothing to resume after its end', async () => {
    const chat = new Chat(stack);
    const { chunks, proceed } = held('Half', ' and half.');
    const sent = chat.sendMessage({ text: stack.play(calls(['kit_echo', { value: 1 }]), { chunks }) });
    await expect.poll(chat.texts).toEqual(['Half']);
    await Promise.all([chat.stop(), sent]);

    const reloaded = new Chat(stack, { id: chat.id, messages: structuredClone(chat.messages) });
    const resumed = reloaded.resumeStream();
    await expect.poll(() => reloaded.status).toBe('streaming');
    proceed();
    await resumed;
    await reloaded.says('Half and half.');
    expect([reloaded.messages.length, reloaded.tools().length]).toEqual([2, 1]);

    await chat.resumeStream();
    await chat.says('Half');
    const prepareReconnectToStreamRequest = ({ api, id }) => ({
      api: `${api}/${id}/stream?messageId=${chat.lastMessage.id}`,
    });
    const late = new Chat(stack, { id: chat.id, transport: { prepareReconnectToStreamRequest } });
    await late.resumeStream();
    await late.says('Half and half.');
  });

  test('marks the text of a failed attempt as void', async () => {
    const chat = new Chat(stack);
    const { input, proceed } = falseStart(stack);
    const sent = chat.sendMessage({ text: input });
    await expect.poll(chat.texts).toEqual(['Wrong']);
    proceed();
    await sent;
    expect(chat.parts('text').map(({ text, providerMetadata }) => [text, providerMetadata])).toEqual([
      ['Wrong', { runtree: { void: true } }],
      ['Right.', undefined],
    ]);
  });

  test('gives a repeated message the same run, and refuses to edit or regenerate', async () => {
    const chat = new Chat(stack);
    await chat.sendMessage({ text: stack.play('Once.') });
    const [message] = chat.messages;
    await chat.regenerate();
    expect(chat.error.message).toContain('cannot be regenerated');
    await chat.sendMessage();
    await chat.says('Once.');
    await chat.sendMessage({ text: 'Edited', messageId: message.id });
    expect(chat.error.message).toContain('cannot be edited');
    expect(await runsOf(stack, chat.id)).toHaveLength(1);
  });

  test("refuses a file by URL, a tool's error, and an answer without the approve scope", async () => {
    const chat = new Chat(stack, { key: await keyWith(stack, 'run') });
    await chat.sendMessage({ files: [{ type: 'file', mediaType: 'image/png', url: `${stack.url}/healthz` }] });
    expect(chat.error.message).toContain('not fetched');
    await chat.sendMessage({ text: stack.play(calls('kit_lookup')) });
    const call = { tool: 'kit.lookup', toolCallId: chat.tools()[0].toolCallId };
    await chat.addToolOutput({ ...call, state: 'output-error', errorText: 'No' });
    await expect.poll(() => chat.error?.message).toContain('cannot be answered with an error');
    await chat.addToolOutput({ ...call, output: { total: 7 } });
    await expect.poll(() => chat.error?.message).toContain('forbidden');
    expect(await runsOf(stack, chat.id)).toMatchObject([{ status: 'waiting' }]);
  });

  test("does not continue another tenant's or another chat's message", async () => {
    const chat = new Chat(stack);
    await chat.sendMessage({ text: stack.play('Private.') });
    for (const options of [{ id: chat.id, key: await stack.keyOf('other') }, {}]) {
      const other = new Chat(stack, { ...options, messages: [{ ...chat.lastMessage, parts: [] }] });
      await other.sendMessage();
      expect(other.error.message).toContain('not_found');
    }
  });

  test("works with a session's token", async () => {
    const id = 'chat-of-a-browser';
    const { body } = await stack.request('POST', '/v1/tokens', {
      sessionId: id,
      agent: 'clerk',
      scopes: ['run', 'approve'],
    });
    const chat = new Chat(stack, { id, key: body.token });
    await chat.sendMessage({ text: stack.play(calls(refund(5), ['kit_fill', { size: 70_000 }]), 'Done.') });
    await chat.approve(chat.tools()[0]);
    await chat.says('Done.');
    expect(chat.tools()[1].output).toHaveLength(70_000);
  });

  test('carries typed input and output as data parts', async () => {
    const chat = new Chat(stack, { agent: 'judge' });
    await chat.sendMessage({ parts: [{ type: 'data-input', data: verdict(stack) }] });
    expect(chat.parts('data-output')).toMatchObject([{ data: { refund: true } }]);
  });

  test("reports a failed run without the provider's words", async () => {
    const chat = new Chat(stack);
    await chat.sendMessage({ text: stack.play(rejected) });
    expect(chat.error.message).toBe('model_rejected: The provider refused the request as invalid');
  });
});
