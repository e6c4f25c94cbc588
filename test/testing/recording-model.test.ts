import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createOpenAI } from '@ai-sdk/openai';
import { expect, it } from 'vitest';
import { recordingModel } from '../../testing/recording-model.js';
import { attempt, chat, KEY, modelsOf, provider, says, step, transcriptAfter } from '../models/support.js';
import { tempDir } from '../support/services.js';

async function record(...answers) {
  const file = join(tempDir(), 'recordings', 'run.json');
  const server = await provider(...answers);
  const real = createOpenAI({ baseURL: server.url, apiKey: KEY }).chat('gpt-4o');
  return { file, server, models: await modelsOf({ model: recordingModel(file, real), backoff: 1 }) };
}

it('replays a conversation in any order, with no real model and no key in the file', async () => {
  const { file, models } = await record(
    { events: [chat.call(0, 'find', '{}', 'c1'), chat.finish('tool_calls')] },
    says('Done'),
  );
  const first = await attempt(models);
  const second = await attempt(models, { messages: transcriptAfter(first) });
  const replay = await modelsOf(recordingModel(file));
  expect(await attempt(replay, { messages: transcriptAfter(first) })).toEqual(second);
  expect(await attempt(replay)).toEqual(first);
  expect(second.parts).toEqual([{ type: 'text', text: 'Done' }]);
  expect(readFileSync(file, 'utf8')).not.toContain(KEY);
});

it('saves no failure, and asks the real model only for what is missing', async () => {
  const { file, server, models } = await record({ status: 500 }, { events: [chat.text('Half')] }, says('Whole'));
  await step(models);
  await step(models);
  expect(server.requests).toHaveLength(3);
  expect((await attempt(await modelsOf(recordingModel(file)))).parts[0].text).toBe('Whole');
});

it('fails once, naming the file and the request, when a request has changed', async () => {
  const { file, models } = await record(says('Hi'));
  await attempt(models);
  const { failures } = await step(await modelsOf(recordingModel(file)), {
    messages: [{ role: 'user', content: 'New' }],
  });
  expect(failures).toMatchObject([{ error: { message: expect.stringMatching(/run.json has no reply.*New/) } }]);
});

it('refuses a missing or damaged file', () => {
  const file = join(tempDir(), 'run.json');
  expect(() => recordingModel(file)).toThrow('There is no recording');
  writeFileSync(file, '{"exchanges": 1}');
  expect(() => recordingModel(file)).toThrow('is not a recording');
});
