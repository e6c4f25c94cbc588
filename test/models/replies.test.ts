import { describe, expect, it } from 'vitest';
import {
  attempt,
  BEDROCK,
  bodySent,
  CLAUDE,
  chat,
  claude,
  GEMINI,
  modelsOf,
  provider,
  tool,
  transcriptAfter,
} from './support.js';

const CHAT = 'openai-chat:gpt-4o';
const tools = [tool('find')];

async function replyTo(name, events, request = { tools }) {
  return attempt(await modelsOf((await provider({ events })).model(name)), request);
}

describe.each([CHAT, 'openai-compatible:test'])('calls from %s', (name) => {
  const calling = (...calls) => replyTo(name, [...calls, chat.finish('tool_calls')]);

  it.each([
    ['', {}],
    ['null', {}],
    ['"{\\"id\\":1}"', { id: 1 }],
  ])('with the arguments %j have %j', async (written, args) => {
    const { parts } = await calling(chat.call(0, 'find', written, 'c1'));
    expect(parts).toEqual([{ type: 'tool-call', name: 'find', providerCallId: 'c1', args }]);
  });

  it.each(['{"id": oops}', '[1]'])('with the arguments %s are marked, and replayed as an object', async (written) => {
    const reply = await calling(chat.call(0, 'find', written, 'c1'));
    expect(reply.parts).toMatchObject([{ args: {}, malformed: expect.stringContaining(written) }]);
    const { messages } = await bodySent(name, {}, { tools, messages: transcriptAfter(reply) });
    expect(messages[2].tool_calls[0].function.arguments).toBe('{}');
  });

  it('that share an id, or have none, stay three calls with three results', async () => {
    const reply = await calling(
      chat.call(0, 'find', '{"n":1}', 'same'),
      chat.call(1, 'find', '{"n":2}', 'same'),
      chat.call(2, 'find', '{"n":3}'),
    );
    expect(reply.parts.map(({ args }) => args.n)).toEqual([1, 2, 3]);
    const { messages } = await bodySent(name, {}, { tools, messages: transcriptAfter(reply) });
    const ids = messages[2].tool_calls.map(({ id }) => id);
    expect(new Set(ids).size).toBe(3);
    expect(messages.slice(3).map((message) => message.tool_call_id)).toEqual(ids);
  });
});

describe('signed reasoning', () => {
  const thinking = (index, text, signature) =>
    claude.block(
      index,
      { type: 'thinking', thinking: '' },
      { type: 'thinking_delta', thinking: text },
      { type: 'signature_delta', signature },
    );
  const use = (index, id) => claude.block(index, { type: 'tool_use', id, name: 'find', input: {} });
  const signed = [
    claude.start(),
    ...thinking(0, 'Let me look', 'SIGNED-1'),
    ...claude.block(1, { type: 'redacted_thinking', data: 'SIGNED-2' }),
    ...thinking(2, '', 'SIGNED-3'),
    ...claude.text(3, '\n\n'),
    ...use(4, 'toolu_1'),
    ...use(5, 'toolu_1'),
    ...claude.stop('tool_use'),
  ];

  it('goes back to Anthropic unchanged and in order, also when empty or redacted', async () => {
    const reply = await replyTo(CLAUDE, signed);
    expect(reply.deltas[0]).toEqual(['reasoning', 'Let me look']);
    const { messages } = await bodySent('anthropic:claude-haiku-4-5', {}, { tools, messages: transcriptAfter(reply) });
    expect(messages[1].content).toEqual([
      { type: 'thinking', thinking: 'Let me look', signature: 'SIGNED-1' },
      { type: 'redacted_thinking', data: 'SIGNED-2' },
      { type: 'thinking', thinking: '', signature: 'SIGNED-3' },
      { type: 'tool_use', id: 'toolu_1', name: 'find', input: {} },
      { type: 'tool_use', id: 'call_ours5', name: 'find', input: {} },
    ]);
  });

  it('goes back to Gemini on the call that carried it', async () => {
    const parts = [
      { functionCall: { name: 'find', args: { n: 1 } }, thoughtSignature: 'SIGNED' },
      { functionCall: { name: 'find', args: { n: 2 } } },
    ];
    const reply = await replyTo(GEMINI, [{ candidates: [{ content: { parts }, finishReason: 'STOP' }] }]);
    const { contents } = await bodySent(GEMINI, {}, { tools, messages: transcriptAfter(reply) });
    expect(contents[1].parts.map((part) => part.thoughtSignature)).toEqual(['SIGNED', undefined]);
  });

  it("goes back to OpenAI's Responses API encrypted, and only to the account that wrote it", async () => {
    const item = { type: 'reasoning', id: 'rs_1', encrypted_content: 'SIGNED' };
    const call = {
      type: 'function_call',
      id: 'fc_1',
      call_id: 'call_1',
      name: 'find',
      arguments: '{}',
      status: 'completed',
    };
    const events = [
      ...[item, call].flatMap((item, output_index) =>
        ['added', 'done'].map((stage) => ({ type: `response.output_item.${stage}`, output_index, item })),
      ),
      { type: 'response.completed', response: { usage: { input_tokens: 1, output_tokens: 1 } } },
    ];
    const server = await provider({ events });
    const models = await modelsOf(server.model('openai:gpt-5', { providerOptions: { openai: { store: false } } }));
    const messages = transcriptAfter(await attempt(models, { tools }));
    await attempt(models, { tools, messages });
    const { input } = server.requests[1].body;
    expect(input.slice(2, 4)).toMatchObject([{ encrypted_content: 'SIGNED' }, { call_id: 'call_1' }]);
    expect(JSON.stringify(await bodySent('openai:gpt-5', {}, { tools, messages }))).not.toMatch(/SIGNED|rs_1|fc_1/);
  });

  it.each([CHAT, 'openai:gpt-5', BEDROCK, GEMINI, 'xai:grok-4', 'ollama:qwen3'])('never reaches %s', async (name) => {
    const messages = transcriptAfter(await replyTo(CLAUDE, signed));
    const body = JSON.stringify(await bodySent(name, {}, { tools, messages }));
    expect(body).not.toMatch(/SIGNED|Let me look|toolu_1|\\n\\n|"text":""/);
    expect(body).toContain('result call_ours5');
  });

  it.each([
    [CLAUDE, (body) => body.thinking],
    [BEDROCK, (body) => body.additionalModelRequestFields?.thinking],
  ])('is off on %s for the rest of a round of calls that another model began', async (name, thinkingIn) => {
    const foreign = transcriptAfter(await replyTo(CHAT, [chat.call(0, 'find', '{}', 'c1'), chat.finish('tool_calls')]));
    const thinks = async (messages) =>
      thinkingIn(await bodySent(name, { reasoningEffort: 'low' }, { tools, messages }))?.type === 'enabled';
    const own = { ...transcriptAfter(await replyTo(CLAUDE, signed))[1], model: name.replace(/^bed/, 'amazon-bed') };
    expect(await thinks(foreign)).toBe(false);
    expect(await thinks([...foreign, { role: 'user', content: 'And now?' }])).toBe(true);
    expect(await thinks([foreign[0], own, foreign[2]])).toBe(true);
  });

  it('leaves calls with ids that Mistral takes', async () => {
    const messages = transcriptAfter(await replyTo(CLAUDE, signed));
    const body = await bodySent('mistral:mistral-large-latest', {}, { tools, messages });
    const ids = body.messages[2].tool_calls.map(({ id }) => id);
    expect(ids.join(' ')).toMatch(/^([a-z0-9]{9}) (?!\1)[a-z0-9]{9}$/);
  });
});

it('gives tools distinct, legal and stable names, and reads them back', async () => {
  const names = ['a.b', 'a_b', `${'x'.repeat(69)}1`, `${'x'.repeat(69)}2`, '9lives'];
  const sent = async (list) =>
    (await bodySent(CHAT, {}, { tools: list.map((name) => tool(name)) })).tools.map((each) => each.function.name);
  const aliases = await sent(names);
  expect(new Set(aliases).size).toBe(5);
  for (const alias of aliases) expect(alias).toMatch(/^[a-zA-Z_][\w-]{0,63}$/);
  expect(await sent(['a.b'])).toEqual([aliases[0]]);

  const events = [
    ...aliases.map((alias, index) => chat.call(index, alias, '{}', `c${index}`)),
    chat.finish('tool_calls'),
  ];
  const { parts } = await replyTo(CHAT, events, { tools: names.map((name) => tool(name)) });
  expect(parts.map(({ name }) => name)).toEqual(names);
});
