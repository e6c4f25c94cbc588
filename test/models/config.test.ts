import { createAnthropic } from '@ai-sdk/anthropic';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { createModels } from '../../models/create-models.js';
import { scriptedModel } from '../../testing/scripted-model.js';
import { tempDir } from '../support/services.js';
import { admit, attempt, awsEnv, BEDROCK, CLAUDE, chat, claude, logger, modelsOf, provider, root } from './support.js';

afterEach(() => vi.unstubAllEnvs());

async function problemsOf(config, options = {}) {
  const error = await createModels(config, { root, env: {}, namespace: 'n', logger, ...options }).catch(
    (thrown) => thrown,
  );
  expect(error.code).toBe('invalid_config');
  return error.details.map(({ path, message }) => `${path}: ${message}`);
}

describe('start-up', () => {
  it('names every problem at once, each with its place', async () => {
    const model = scriptedModel([]);
    const models = {
      typo: 'opnai:gpt-5',
      keyless: [model, CLAUDE],
      empty: [],
      options: { model, attempts: 0, backoff: 'soon', temprature: 1 },
      old: { ...model, specificationVersion: 'v2' },
      uncalled: createAnthropic,
      routed: { route: 'cheap', models: { cheap: 'openai-compatible:x' } },
      aws: 'bedrock:x',
    };
    expect(await problemsOf({ models, middleware: [{}] })).toEqual(
      [
        /^middleware\[0\]: Expected middleware/,
        /^models.typo: .*providers: openai, /,
        /^models.keyless\[1\]: .*set ANTHROPIC_API_KEY/,
        /^models.empty: Expected at least one/,
        /^models.options.attempts: /,
        /^models.options.backoff: "soon" is not a duration/,
        /^models.options: .*temprature/,
        /^models.old: .*upgrade its provider package/,
        /^models.uncalled: Expected an AI SDK language model/,
        /^models.routed.route: Expected a function/,
        /^models.routed.models.cheap: .*set OPENAI_COMPATIBLE_BASE_URL/,
        /^models.aws: .*AWS_REGION.*AWS_ACCESS_KEY_ID/,
      ].map((pattern) => expect.stringMatching(pattern)),
    );
  });

  it('says how to install a package that the project lacks', async () => {
    expect(await problemsOf({ models: { default: 'openai:gpt-5' } }, { root: tempDir() })).toEqual([
      expect.stringContaining('run npm install @ai-sdk/openai'),
      expect.stringContaining('set OPENAI_API_KEY'),
    ]);
  });

  it('names the missing key of a model object', async () => {
    vi.stubEnv('ANTHROPIC_API_KEY', undefined);
    const model = createAnthropic({ baseURL: (await provider()).url })('claude-sonnet-4-5');
    expect(await problemsOf({ models: { default: model } })).toEqual([expect.stringContaining('ANTHROPIC_API_KEY')]);
  });
});

it.each([
  ['openai:m', 'OPENAI_BASE_URL', 'OPENAI_API_KEY', '/responses'],
  ['openai-chat:m', 'OPENAI_BASE_URL', 'OPENAI_API_KEY', '/chat/completions'],
  ['anthropic:m', 'ANTHROPIC_BASE_URL', 'ANTHROPIC_API_KEY', '/messages'],
  ['bedrock:m', 'AWS_ENDPOINT_URL_BEDROCK_RUNTIME', 'AWS_BEARER_TOKEN_BEDROCK', '/model/m/converse-stream'],
  ['google:m', 'GOOGLE_BASE_URL', 'GEMINI_API_KEY', '/models/m:streamGenerateContent?alt=sse'],
  ['azure:m', 'AZURE_BASE_URL', 'AZURE_API_KEY', '/responses'],
  ['xai:m', 'XAI_BASE_URL', 'XAI_API_KEY', '/chat/completions'],
  ['mistral:m', 'MISTRAL_BASE_URL', 'MISTRAL_API_KEY', '/chat/completions'],
  ['perplexity:m', 'PERPLEXITY_BASE_URL', 'PERPLEXITY_API_KEY', '/chat/completions'],
  ['ollama:m', 'OLLAMA_BASE_URL', 'OLLAMA_API_KEY', '/chat/completions'],
  ['openai-compatible:m', 'OPENAI_COMPATIBLE_BASE_URL', 'OPENAI_COMPATIBLE_API_KEY', '/chat/completions'],
])('%s takes its URL from %s and its key from %s', async (name, urlVariable, keyVariable, path) => {
  const server = await provider({ status: 400 });
  await attempt(await modelsOf(name, { env: { ...awsEnv, [urlVariable]: server.url, [keyVariable]: 'the-key' } }));
  expect(server.requests[0].path).toBe(path);
  expect(JSON.stringify(server.requests[0].headers)).toContain('the-key');
});

it('warns once of a setting that the provider ignores', async () => {
  const warn = vi.fn();
  const server = await provider({ events: [claude.start(), ...claude.text(0, 'Hi'), ...claude.stop()] });
  const models = await modelsOf(server.model(CLAUDE, { seed: 1 }), { logger: { warn } });
  await attempt(models);
  await attempt(models);
  expect(warn.mock.calls.map(([, message]) => message)).toEqual([`${CLAUDE} ignores or changes seed`]);
});

describe('cost', () => {
  it('comes from published prices, with cache reads and writes', async () => {
    const usage = { input_tokens: 1_000, cache_read_input_tokens: 10_000, cache_creation_input_tokens: 2_000 };
    const server = await provider({
      events: [claude.start(usage), ...claude.text(0, 'Hi'), ...claude.stop('end_turn', 100)],
    });
    expect((await attempt(await modelsOf(server.model(CLAUDE)))).usage).toEqual({
      inputTokens: 13_000,
      outputTokens: 100,
      cachedInputTokens: 10_000,
      cacheWriteTokens: 2_000,
      reasoningTokens: 0,
      costUsd: (1_000 * 3 + 10_000 * 0.3 + 2_000 * 3.75 + 100 * 15) / 1e6,
      estimated: false,
    });
  });

  it("comes from the user's price, with reasoning counted once", async () => {
    const usage = {
      prompt_tokens: 1_000,
      completion_tokens: 500,
      prompt_tokens_details: { cached_tokens: 400 },
      completion_tokens_details: { reasoning_tokens: 300 },
    };
    const server = await provider({ events: [chat.text('Hi'), chat.finish('stop', usage)] });
    const models = await modelsOf(
      server.model('openai-chat:gpt-5', { price: { input: 10, output: 20, cachedInput: 1 } }),
    );
    expect((await attempt(models)).usage).toMatchObject({ reasoningTokens: 300, costUsd: 0.0164 });
  });

  it.each([null, { prompt_tokens: 0, completion_tokens: 0 }])('is an estimate where usage is %j', async (usage) => {
    const server = await provider({ events: [chat.text('12345678'), chat.finish('stop', usage)] });
    const outcome = await attempt(await modelsOf(server.model()));
    expect(outcome.usage).toMatchObject({ inputTokens: 10, outputTokens: 2, costUsd: null, estimated: true });
  });

  it('is bounded by the price of a cache write where the model caches', async () => {
    const server = await provider();
    const costOf = async (promptCache) =>
      (await admit(await modelsOf(server.model(CLAUDE, { promptCache })))).attempt.cost(100_000, 0);
    expect([await costOf(false), await costOf(true)]).toEqual([0.3, 0.375]);
  });

  it("is unknown for a user's own server, whatever its model is called", async () => {
    const server = await provider();
    const models = await modelsOf([
      server.model(BEDROCK),
      server.model('ollama:gpt-4o'),
      server.model('xai:grok-4', { contextWindow: 500_000 }),
    ]);
    expect(models.unpriced('default')).toEqual(['ollama:gpt-4o']);
    expect(models.contextWindow('default')).toBe(200_000);
  });
});
