import { createAnthropic } from '@ai-sdk/anthropic-v4';
import { Ajv2020 } from 'ajv/dist/2020.js';
import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { attempt, BEDROCK, bodySent, CLAUDE, GEMINI, KEY, modelsOf, provider, tool } from './support.js';

const CHAT = 'openai-chat:gpt-4o';

const exchange = (n, value = `result ${n}`) => [
  {
    role: 'assistant',
    model: 'other:x',
    parts: [{ type: 'tool-call', callId: `call_${n}`, name: 'find', args: { value } }],
  },
  { role: 'tool', results: [{ callId: `call_${n}`, value, failed: false }] },
];
const question = { role: 'user', content: 'Hi' };
const tools = [tool('find')];

describe('settings', () => {
  it.each([
    [CHAT, ['messages', 'model', 'stream', 'stream_options']],
    ['openai:gpt-5', ['input', 'model', 'stream']],
    [CLAUDE, ['max_tokens', 'messages', 'model', 'stream', 'system']],
    ['mistral:mistral-large-latest', ['messages', 'model', 'stream']],
  ])('are not sent to %s unless they were set', async (name, fields) => {
    expect(Object.keys(await bodySent(name)).sort()).toEqual(fields);
  });

  it("of an agent override the model's, field by field", async () => {
    const model = { temperature: 1, seed: 7, providerOptions: { openai: { user: 'model', store: true } } };
    const settings = { temperature: 0, providerOptions: { openai: { user: 'agent' } } };
    expect(await bodySent(CHAT, model, { settings })).toMatchObject({
      temperature: 0,
      seed: 7,
      user: 'agent',
      store: true,
    });
  });

  it.each([
    ['openai:gpt-5', { reasoning: { effort: 'medium' } }],
    ['openai-chat:gpt-5', { reasoning_effort: 'medium' }],
    ['azure:gpt-5', { reasoning: { effort: 'medium' } }],
    ['azure-chat:gpt-5', { reasoning_effort: 'medium' }],
    ['xai:grok-3-mini', { reasoning_effort: 'medium' }],
    ['ollama:gpt-oss:20b', { model: 'gpt-oss:20b', reasoning_effort: 'medium' }],
    [CLAUDE, { thinking: { type: 'enabled', budget_tokens: 8192 } }],
    ['anthropic:claude-opus-4-6', { thinking: { type: 'adaptive' }, output_config: { effort: 'medium' } }],
    [BEDROCK, { additionalModelRequestFields: { thinking: { budget_tokens: 8192 } } }],
    ['bedrock:openai.gpt-oss-120b-1:0', { additionalModelRequestFields: { reasoning_effort: 'medium' } }],
    [GEMINI, { generationConfig: { thinkingConfig: { thinkingBudget: 8192 } } }],
    ['google:gemini-3-flash-preview', { generationConfig: { thinkingConfig: { thinkingLevel: 'medium' } } }],
  ])('give %s a reasoning effort in its own terms', async (name, expected) => {
    expect(await bodySent(name, { reasoningEffort: 'medium' })).toMatchObject(expected);
  });

  it.each([
    [{ reasoningEffort: 'high' }, 4_000, { type: 'enabled', budget_tokens: 2_976 }],
    [{ reasoningEffort: 'low' }, 4_000, { type: 'enabled', budget_tokens: 2_048 }],
    [
      { providerOptions: { anthropic: { thinking: { type: 'enabled', budgetTokens: 9_000 } } } },
      3_000,
      { type: 'enabled', budget_tokens: 1_976 },
    ],
    [{ reasoningEffort: 'high' }, 1_500, { type: 'disabled' }],
  ])("keep Claude's thinking within a clamp (%#)", async (options, clamp, thinking) => {
    const body = await bodySent(CLAUDE, options, { clamp });
    expect([body.max_tokens, body.thinking]).toEqual([clamp, thinking]);
  });

  it.each(['azure', 'openai'])('add the effort to options that Azure is given under %s', async (key) => {
    const body = await bodySent('azure:gpt-5', {
      reasoningEffort: 'low',
      providerOptions: { [key]: { store: false } },
    });
    expect(body).toMatchObject({ store: false, reasoning: { effort: 'low' } });
  });

  it('keep thinking on Bedrock within the lower of the limit and the clamp', async () => {
    const body = await bodySent(BEDROCK, { reasoningEffort: 'high', maxOutputTokens: 3_000 }, { clamp: 5_000 });
    expect(body.inferenceConfig.maxTokens).toBe(3_000);
  });
});

describe('the prompt', () => {
  it.each([
    [CHAT, 'messages'],
    ['openai:gpt-5', 'input'],
    [CLAUDE, 'messages'],
    [BEDROCK, 'messages'],
    [GEMINI, 'contents'],
  ])('for %s only grows from turn to turn', async (name, field) => {
    const before = await bodySent(name, {}, { tools, messages: [question, ...exchange(1)] });
    const after = await bodySent(name, {}, { tools, messages: [question, ...exchange(1), ...exchange(2)] });
    expect(after[field].length).toBe(before[field].length + 2);
    expect(JSON.stringify({ ...after, [field]: after[field].slice(0, -2) })).toBe(JSON.stringify(before));
  });

  it.each([
    [CLAUDE, 'cache_control', false, 0],
    [CLAUDE, 'cache_control', ['instructions'], 1],
    [CLAUDE, 'cache_control', true, 4],
    [BEDROCK, 'cachePoint', true, 3],
  ])('for %s has a %s where promptCache is %j', async (name, mark, promptCache, count) => {
    const body = await bodySent(name, { promptCache }, { tools, messages: [question, ...exchange(1), ...exchange(2)] });
    expect(JSON.stringify(body).split(mark)).toHaveLength(count + 1);
  });

  it.each([CHAT, CLAUDE, GEMINI])('for %s holds no lone surrogate', async (name) => {
    const broken = 'cut \ud83d';
    const messages = [{ role: 'user', content: broken }, ...exchange(1, { [broken]: [broken] })];
    const body = JSON.stringify(await bodySent(name, {}, { tools, messages }));
    expect(body).not.toContain('ud83d');
    expect(body.split('cut \ufffd')).toHaveLength(6);
  });

  it('holds no empty message', async () => {
    const messages = [{ role: 'user', content: ' ' }, { role: 'assistant', model: CLAUDE, parts: [] }, question];
    const body = await bodySent(CLAUDE, {}, { messages });
    expect(body.messages.map(({ content }) => content[0].text)).toEqual(['(empty)', '(empty)', 'Hi']);
  });

  it('for Mistral has no user message after a result, no reasoning, and its own name for the seed', async () => {
    const name = 'mistral:magistral-medium-latest';
    const [call, result] = exchange(1);
    const own = { ...call, model: name, parts: [{ type: 'reasoning', text: 'Thought' }, ...call.parts] };
    const body = await bodySent(name, { seed: 7 }, { tools, messages: [question, own, result, question] });
    expect(body.messages.map(({ role }) => role).join(' ')).toBe('system user assistant tool assistant user');
    expect(body.messages[2]).not.toHaveProperty('reasoning_content');
    expect([body.seed, body.random_seed]).toEqual([undefined, 7]);
  });

  it.each(['perplexity:sonar', 'openai-compatible:gemma-3'])('for %s joins user messages in a row', async (name) => {
    const { messages } = await bodySent(name, {}, { messages: [question, { role: 'user', content: 'Hurry' }] });
    expect(messages.slice(1)).toEqual([{ role: 'user', content: 'Hi\n\nHurry' }]);
  });

  it('keeps earlier results for Bedrock in a turn without tools', async () => {
    expect(JSON.stringify(await bodySent(BEDROCK, {}, { messages: [question, ...exchange(1)] }))).toContain('result 1');
  });

  it('carries images and files, to V3 and V4 models alike', async () => {
    const content = [
      { type: 'image', mediaType: 'image/png', data: 'aW1hZ2U=' },
      { type: 'file', mediaType: 'application/pdf', data: 'cGRm', filename: 'a.pdf' },
      { type: 'file', mediaType: 'text/csv', data: btoa('a,b'), filename: 'a.csv' },
    ];
    const server = await provider({ status: 400 });
    for (const model of [
      server.model(CLAUDE),
      createAnthropic({ baseURL: server.url, apiKey: KEY })('claude-sonnet-4-5'),
    ]) {
      await attempt(await modelsOf(model), { messages: [{ role: 'user', content }] });
    }
    const expected = [
      { type: 'image', source: { data: 'aW1hZ2U=' } },
      { type: 'document', source: { data: 'cGRm' } },
      { type: 'text', text: 'File "a.csv":\na,b' },
    ];
    expect(server.requests.map(({ body }) => body.messages[0].content)).toMatchObject([expected, expected]);
  });
});

describe.each([
  [CHAT, (body) => body.tools[0].function.parameters],
  ['openai:gpt-5', (body) => body.tools[0].parameters],
  [CLAUDE, (body) => body.tools[0].input_schema],
  [BEDROCK, (body) => body.toolConfig.tools[0].toolSpec.inputSchema.json],
  [GEMINI, (body) => body.tools[0].functionDeclarations.map((each) => each.parameters ?? each.parametersJsonSchema)[0]],
])('the schema sent to %s', (name, schemaIn) => {
  const sent = async (args) => schemaIn(await bodySent(name, {}, { tools: [tool('find', z.toJSONSchema(args))] }));
  const accepts = (schema, value) => new Ajv2020({ strict: false, logger: false }).validate(schema, value);

  it('has one object in place of a union at the root', async () => {
    const schema = await sent(
      z.discriminatedUnion('kind', [
        z.strictObject({ kind: z.literal('id'), value: z.number() }),
        z.strictObject({ kind: z.literal('name'), value: z.string(), exact: z.boolean() }),
      ]),
    );
    expect(Object.keys(schema).sort()).toEqual(['description', 'properties', 'required', 'type']);
    expect(schema.description).toContain('{ kind: "id", value } | { kind: "name", value, exact }');
    expect(accepts(schema, { kind: 'id', value: 1 })).toBe(true);
    expect(accepts(schema, { kind: 'name', value: 'a', exact: true })).toBe(true);
    expect(accepts(schema, { kind: 'other', value: 1 })).toBe(false);
  });

  it('keeps recursion', async () => {
    const node = z.object({
      name: z.string(),
      get children() {
        return z.array(node);
      },
    });
    const schema = await sent(node);
    expect(accepts(schema, { name: 'a', children: [{ name: 'b', children: [] }] })).toBe(true);
    expect(accepts(schema, { name: 'a', children: [{ name: 1, children: [] }] })).toBe(false);
  });

  it('keeps a reference into a member of the root union', async () => {
    const from = { type: 'object', properties: { from: { type: 'number' } } };
    const to = { type: 'object', properties: { to: { $ref: '#/anyOf/0/properties/from' } } };
    const schema = schemaIn(await bodySent(name, {}, { tools: [tool('find', { anyOf: [from, to] })] }));
    expect([accepts(schema, { to: 1 }), accepts(schema, { to: 'a' })]).toEqual([true, false]);
  });

  it('has items for a tuple, and takes dates, mixed values and fields named like keywords', async () => {
    const pair = z.tuple([z.string(), z.number()]);
    const schema = await sent(z.strictObject({ pair, format: z.iso.datetime(), oneOf: z.literal(['all', 0]) }));
    expect(schema.properties).toMatchObject({
      pair: { items: { anyOf: [{}, {}] } },
      format: { format: 'date-time' },
      oneOf: {},
    });
  });
});

it('keeps optional arguments optional on the Responses API', async () => {
  expect((await bodySent('openai:gpt-5', {}, { tools })).tools[0].strict).toBe(false);
});
