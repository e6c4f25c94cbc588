import { createOpenAI } from '@ai-sdk/openai';
import { describe, expect, it } from 'vitest';
import { freePort } from '../support/services.js';
import { attempt, BEDROCK, CLAUDE, chat, claude, GEMINI, KEY, modelsOf, provider, says, step } from './support.js';

const CHAT = 'openai-chat:gpt-4o';
const RESPONSES = 'openai:gpt-5';
const COMPATIBLE = 'openai-compatible:test';
const ALL = [CHAT, RESPONSES, CLAUDE, BEDROCK, GEMINI, 'azure:gpt-4o', 'xai:grok-4', COMPATIBLE];

const refusal = (status, message, more = {}) => ({
  status,
  body: { type: 'error', message, error: { type: 'error', message, ...more } },
});

describe('an HTTP error', () => {
  it.each(ALL)('500, always, gets exactly the configured number of requests from %s', async (name) => {
    const server = await provider({ status: 500 });
    const outcome = await step(await modelsOf(server.model(name, { attempts: 4 })));
    expect(outcome).toMatchObject({ error: { code: 'model_unavailable' }, next: { action: 'fail' } });
    expect(outcome.usage).toMatchObject({ inputTokens: 0, costUsd: 0, estimated: false });
    expect(server.requests).toHaveLength(4);
  });

  it('is tried six times by default, each wait twice the last', async () => {
    const server = await provider({ status: 503 });
    const { failures } = await step(await modelsOf(server.model(CHAT, { backoff: 8 })));
    expect(server.requests).toHaveLength(6);
    for (const [index, least] of [8, 16, 32, 64, 128].entries()) {
      expect(failures[index].next.delayMs).toBeGreaterThanOrEqual(least);
      expect(failures[index].next.delayMs).toBeLessThanOrEqual(least * 1.25);
    }
  });

  it.each([
    [CHAT, refusal(429, 'Slow down'), 'model_rate_limited', 'retry'],
    [CHAT, refusal(408, 'Timeout'), 'model_timeout', 'retry'],
    [CLAUDE, refusal(529, 'Overloaded'), 'model_unavailable', 'retry'],
    [BEDROCK, refusal(429, 'Too many tokens, please wait'), 'model_rate_limited', 'retry'],
    [CHAT, refusal(401, 'No'), 'model_auth', 'fail'],
    [CHAT, refusal(429, 'Out of quota', { code: 'insufficient_quota' }), 'model_auth', 'fail'],
    [CLAUDE, refusal(400, 'Your credit balance is too low'), 'model_auth', 'fail'],
    [CLAUDE, refusal(400, 'You have reached your specified workspace API usage limits.'), 'model_auth', 'fail'],
    ['xai:grok-4', refusal(429, 'Your team has either used all available credits or'), 'model_auth', 'fail'],
    [COMPATIBLE, refusal(400, 'The prompt is greater than the context length'), 'context_length_exceeded', 'compact'],
    [GEMINI, refusal(400, 'API key not valid.'), 'model_auth', 'fail'],
    [CHAT, refusal(404, 'No such model'), 'model_rejected', 'fail'],
    [CHAT, refusal(400, 'max_tokens is too large'), 'model_rejected', 'fail'],
    ['azure:gpt-4o', refusal(400, 'Filtered', { code: 'content_filter' }), 'content_filtered', 'fail'],
    [RESPONSES, refusal(400, 'Too big', { code: 'context_length_exceeded' }), 'context_length_exceeded', 'compact'],
    [CHAT, refusal(429, 'Request too large for gpt-4o'), 'context_length_exceeded', 'compact'],
    [CLAUDE, refusal(400, 'prompt is too long: 250000 tokens'), 'context_length_exceeded', 'compact'],
    [BEDROCK, refusal(400, 'Input is too long for requested model.'), 'context_length_exceeded', 'compact'],
    [GEMINI, refusal(400, 'The input token count (9) exceeds the maximum'), 'context_length_exceeded', 'compact'],
    [COMPATIBLE, refusal(500, 'the request exceeds the available context size'), 'context_length_exceeded', 'compact'],
  ])('from %s, %j, is %s and leads to %s', async (name, answer, code, action) => {
    const outcome = await attempt(await modelsOf((await provider(answer)).model(name)));
    expect(outcome).toMatchObject({ error: { code, details: { status: answer.status } }, next: { action } });
  });

  it.each([
    ['mistral:mistral-large-latest', { object: 'error', message: 'The real cause', type: 'invalid_request_error' }],
    ['xai:grok-4', { code: 'Invalid argument', error: 'The real cause' }],
    [COMPATIBLE, { detail: `The real cause, with ${KEY}` }],
    [BEDROCK, { message: 'The real cause' }],
  ])('from %s names its cause, whatever the shape of its body', async (name, body) => {
    const { error } = await attempt(await modelsOf((await provider({ status: 400, body })).model(name)));
    expect(error.message).toContain('The real cause');
    expect(error.message).not.toMatch(new RegExp(`undefined|${KEY}`));
  });

  it('is retried when nothing listens', async () => {
    const baseUrl = `http://127.0.0.1:${await freePort()}`;
    const outcome = await attempt(await modelsOf({ model: COMPATIBLE, baseUrl }));
    expect(outcome).toMatchObject({ error: { code: 'model_unavailable' }, next: { action: 'retry' } });
    expect(outcome.error.message).toContain('ECONNREFUSED');
  });

  it.each([
    ['seconds', () => ({ headers: { 'retry-after': '30' } })],
    ['milliseconds', () => ({ headers: { 'retry-after-ms': '30000' } })],
    ['a date', () => ({ headers: { 'retry-after': new Date(Date.now() + 31_000).toUTCString() } })],
    ["Gemini's body", () => ({ body: { error: { message: 'Quota', details: [{ retryDelay: '30s' }] } } })],
  ])('waits for a Retry-After given as %s', async (_form, answer) => {
    const { next } = await attempt(await modelsOf((await provider({ status: 429, ...answer() })).model(GEMINI)));
    expect(next.delayMs).toBeGreaterThan(25_000);
    expect(next.delayMs).toBeLessThan(39_000);
  });

  it('never shows a key that the provider echoes', async () => {
    const echo = `Bad key ${KEY}, or in-the-environment, or sk-proj-abcdefghijklmnop, at http://me:hunter2@host`;
    const server = await provider(refusal(401, echo));
    const object = createOpenAI({ baseURL: server.url, apiKey: KEY }).chat('gpt-4o');
    for (const model of [server.model(CHAT), object]) {
      const { error } = await attempt(await modelsOf(model, { env: { OTHER_TOKEN: 'in-the-environment' } }));
      expect(error.message).toContain('Bad key [redacted], or [redacted], or [redacted], at http://[redacted]@host');
    }
  });
});

describe('a stream', () => {
  const overloaded = { type: 'error', error: { type: 'overloaded_error', message: 'Overloaded' } };
  const whole = { events: [claude.start(), ...claude.text(0, 'Whole'), ...claude.stop()] };

  it.each([
    ['at once', CLAUDE, [overloaded], whole],
    ['after text', CLAUDE, [claude.start(), ...claude.text(0, 'Half'), overloaded], whole],
    [
      'in a chat stream',
      CHAT,
      [chat.text('Half'), { error: { type: 'server_error', message: 'Overloaded' } }],
      says('Whole'),
    ],
  ])('that reports an overload %s is retried', async (_when, name, events, next) => {
    const server = await provider({ events }, next);
    const { parts, failures } = await step(await modelsOf(server.model(name)));
    expect(failures).toMatchObject([
      { error: { code: 'model_unavailable', message: expect.stringContaining('Overloaded') } },
    ]);
    expect(parts).toEqual([{ type: 'text', text: 'Whole' }]);
    expect(server.requests).toHaveLength(2);
  });

  it('that is cut is retried, and what it used is estimated', async () => {
    const server = await provider({ events: [chat.text('Half a sentence.')], end: 'cut' }, says('Another answer'));
    const { parts, failures } = await step(await modelsOf(server.model()));
    expect(failures).toMatchObject([{ usage: { inputTokens: 10, outputTokens: 4, estimated: true } }]);
    expect(parts).toEqual([{ type: 'text', text: 'Another answer' }]);
  });

  it.each([
    [CHAT, [chat.call(0, 'pay', '{"amount": 1', 'c1')]],
    [CHAT, [chat.call(0, 'pay', '{"amount": 1}', 'c1')]],
    [COMPATIBLE, [chat.text('Half')]],
    [COMPATIBLE, [chat.text('Half'), chat.finish('abort')]],
    ['xai:grok-4', [chat.text('Half')]],
    [CLAUDE, [claude.start(), ...claude.text(0, 'Half')]],
    [GEMINI, [{ candidates: [{ content: { parts: [{ text: 'Half' }] } }] }]],
    [RESPONSES, [{ type: 'response.created', response: { id: 'r', created_at: 1, model: 'gpt-5' } }]],
  ])('from %s that ends unfinished gives no reply (%#)', async (name, events) => {
    const outcome = await attempt(await modelsOf((await provider({ events })).model(name)));
    expect(outcome).toMatchObject({ kind: 'failed', error: { code: 'model_incomplete' }, next: { action: 'retry' } });
  });

  it.each([CHAT, COMPATIBLE])('from %s needs no finish reason where the model opts out', async (name) => {
    const server = await provider({ events: [chat.text('Whole')] });
    const outcome = await attempt(await modelsOf(server.model(name, { requireFinishReason: false })));
    expect(outcome).toMatchObject({ parts: [{ text: 'Whole' }], usage: { estimated: true } });
  });

  it.each([
    ['firstToken', []],
    ['idle', [chat.text('One')]],
    ['total', [chat.text('One')]],
  ])('that misses its %s deadline is aborted and retried', async (deadline, events) => {
    const server = await provider({ events, end: 'stall' });
    const { error, next } = await attempt(await modelsOf(server.model(CHAT, { deadlines: { [deadline]: 300 } })));
    expect(error).toMatchObject({ code: 'model_timeout', message: expect.stringContaining(`deadlines.${deadline}`) });
    expect(next.action).toBe('retry');
    await expect.poll(() => server.requests.every(({ closed }) => closed)).toBe(true);
  });

  it('is closed when the caller aborts', async () => {
    const server = await provider({ events: [chat.text('One')], end: 'stall' });
    const cancel = new AbortController();
    const request = { context: { signal: cancel.signal }, onDelta: () => cancel.abort() };
    const outcome = await attempt(await modelsOf(server.model()), request);
    expect(outcome).toMatchObject({ kind: 'aborted', usage: { inputTokens: 10, estimated: true } });
    await expect.poll(() => server.requests[0].closed).toBe(true);
  });

  it('meets its deadline though the model ignores the abort', async () => {
    const model = { specificationVersion: 'v3', provider: 'deaf', modelId: 'x', doStream: () => new Promise(() => {}) };
    const outcome = await attempt(await modelsOf({ model, deadlines: { firstToken: 20 } }));
    expect(outcome.error.code).toBe('model_timeout');
  });

  it.each([
    [CHAT, [chat.text('Half'), chat.finish('length')], 'output_truncated'],
    [CHAT, [chat.text('Half'), chat.finish('content_filter')], 'content_filtered'],
    [CLAUDE, [claude.start(), ...claude.text(0, 'Half'), ...claude.stop('max_tokens')], 'output_truncated'],
    [CLAUDE, [claude.start(), ...claude.text(0, 'Half'), ...claude.stop('refusal')], 'content_filtered'],
  ])('from %s that was cut off is paid for, and is no reply (%#)', async (name, events, code) => {
    const outcome = await attempt(await modelsOf((await provider({ events })).model(name)));
    expect(outcome).toMatchObject({ error: { code }, next: { action: 'fail' } });
    expect(outcome.usage).toMatchObject({ outputTokens: 5, estimated: false });
  });
});
