import { createAnthropic } from '@ai-sdk/anthropic-v4';
import { createXai } from '@ai-sdk/xai';
import { LLMock } from '@copilotkit/aimock';
import { createRuntime, type Runtime } from 'runtree';
import { agent, tool, toolset, z } from 'runtree/dsl';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { runtimeSettings } from '../../scripts/model-bench.js';
import { describeWith, redisUrl, tempDir, temporalAddress } from '../support/services.js';
import { awsEnv, BEDROCK, CLAUDE, GEMINI, KEY } from './support.js';

// Chat Completions has no field for reasoning in OpenAI's own package.
const PROVIDERS = [
  { key: 'openai', model: 'openai:gpt-5', path: '/v1' },
  { key: 'openai_chat', model: 'openai-chat:gpt-5', path: '/v1', reasons: false },
  { key: 'anthropic', model: CLAUDE, path: '/v1' },
  { key: 'anthropic_v4', make: (options) => createAnthropic(options)('claude-sonnet-4-5'), path: '/v1' },
  { key: 'bedrock', model: BEDROCK, path: '' },
  { key: 'google', model: GEMINI, path: '/v1beta' },
  { key: 'azure', model: 'azure:gpt-5', path: '/openai/v1' },
  { key: 'azure_chat', model: 'azure-chat:gpt-5', path: '/openai/v1', reasons: false },
  { key: 'xai', make: (options) => createXai({ ...options, fetch: withWholeCalls })('grok-4'), path: '/v1' },
  { key: 'compatible', model: 'ollama:qwen3', path: '/v1', price: { input: 1, output: 2 } },
];

/** xAI's package takes each call in one event, and the mock sends it in two. */
async function withWholeCalls(url, init) {
  const response = await fetch(url, init);
  const calls = [];
  const events = (await response.text()).match(/(?<=^data: )\{.*/gm).map((line) => JSON.parse(line));
  const whole = events.filter((event) => {
    const [call] = event.choices[0]?.delta.tool_calls ?? [];
    if (call?.id) calls[call.index] = call;
    else if (call) calls[call.index].function.arguments += call.function.arguments;
    return !call || call.id;
  });
  return new Response(whole.map((event) => `data: ${JSON.stringify(event)}\n\n`).join(''), response);
}

const weather = toolset('weather', {
  description: 'Weather',
  tools: { now: tool({ description: 'The weather now', args: z.object({ city: z.string() }), returns: z.string() }) },
});

describeWith(['temporal', 'redis'], 'a run with parallel calls, reasoning and usage', () => {
  const mock = new LLMock({ host: '127.0.0.1', port: 0 });
  const usage = { prompt_tokens: 100, completion_tokens: 20, input_tokens: 100, output_tokens: 20 };
  let runtime: Runtime;

  beforeAll(async () => {
    mock.on({ predicate: () => true }, ({ messages }) => {
      const forecasts = JSON.stringify(messages).match(/sunny in \w+/g);
      if (forecasts) return { content: forecasts.join(', '), usage };
      const toolCalls = ['Oslo', 'Lima'].map((city) => ({ name: 'weather_now', arguments: JSON.stringify({ city }) }));
      return { content: 'Looking.', reasoning: 'Two cities.', toolCalls, usage };
    });
    const url = await mock.start();
    const models = PROVIDERS.map(({ key, model, make, path, price }) => [
      key,
      model
        ? { model, baseUrl: url + path, apiKey: KEY, price, attempts: 1 }
        : { model: make({ baseURL: url + path, apiKey: KEY }), attempts: 1 },
    ]);
    const settings = { reasoningEffort: 'low' };
    runtime = await createRuntime({
      ...runtimeSettings({ temporal: temporalAddress, redis: redisUrl, folder: tempDir() }),
      env: awsEnv,
      config: {
        design: PROVIDERS.map(({ key }) =>
          agent(key, { description: 'Reports', instructions: 'Report.', model: key, settings, uses: [weather] }),
        ),
        models: Object.fromEntries(models),
        tools: { weather: { now: ({ city }) => `sunny in ${city}` } },
      },
    });
  });

  afterAll(async () => {
    await runtime?.close();
    await mock.stop();
  });

  it.each(PROVIDERS)('completes through $key', async ({ key, reasons = true }) => {
    const { id } = await runtime.runs.start({ agent: key, input: 'Oslo and Lima?' });
    const run = await runtime.runs.result(id);
    expect(run).toMatchObject({ error: null, output: 'sunny in Oslo, sunny in Lima' });
    expect(run.usage).toMatchObject({ inputTokens: 200, outputTokens: 40, estimated: false });
    expect(run.usage.costUsd).toBeGreaterThan(0);
    const { events } = await runtime.runs.events(id);
    const { parts } = events.find(({ type }) => type === 'assistant_turn').data;
    expect(parts.filter(({ type }) => type === 'tool-call')).toHaveLength(2);
    expect(parts.filter(({ type }) => type === 'reasoning').map(({ text }) => text)).toEqual(
      reasons ? ['Two cities.'] : [],
    );
  });
});
