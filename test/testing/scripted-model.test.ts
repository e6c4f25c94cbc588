import { expect, it } from 'vitest';
import { scriptedModel } from '../../testing/scripted-model.js';
import { attempt, modelsOf, step, tool, transcriptAfter } from '../models/support.js';

it('gives its replies in order, and records what it was asked', async () => {
  const model = scriptedModel([
    { reasoning: 'Hm', toolCalls: [{ name: 'find', args: { id: 1 } }] },
    { json: { ok: true } },
  ]);
  const models = await modelsOf(model);
  const first = await attempt(models, { tools: [tool('find')] });
  expect(first.parts).toMatchObject([
    { type: 'reasoning', text: 'Hm' },
    { name: 'find', args: { id: 1 } },
  ]);
  const second = await attempt(models, { messages: transcriptAfter(first), clamp: 50 });
  expect(second).toMatchObject({ parts: [{ text: '{"ok":true}' }], usage: { outputTokens: 3, estimated: false } });
  expect(model.requests).toMatchObject([
    { instructions: 'Be brief.', input: 'Hi', tools: ['find'], turn: 1, results: [] },
    { turn: 2, results: ['result call_ours1'], maxOutputTokens: 50 },
  ]);
});

it('answers from a function, under its own name and with the usage given', async () => {
  const script = async ({ input }) => ({ text: `${input}!`, usage: { inputTokens: 7, outputTokens: 9 } });
  const outcome = await attempt(await modelsOf(scriptedModel(script, { provider: 'p', modelId: 'm' })));
  expect(outcome).toMatchObject({ model: 'p:m', parts: [{ text: 'Hi!' }], usage: { inputTokens: 7, outputTokens: 9 } });
});

it('fails like a provider, after its chunks', async () => {
  const outcome = await attempt(
    await modelsOf(scriptedModel([{ chunks: ['a', 'b'], error: { status: 429, retryAfter: 3 } }])),
  );
  expect(outcome.deltas.map(([, text]) => text)).toEqual(['a', 'b']);
  expect(outcome.error.code).toBe('model_rate_limited');
  expect(outcome.next.delayMs).toBeGreaterThanOrEqual(3_000);
});

it('fails once, and says why, when the script runs out', async () => {
  const { failures } = await step(await modelsOf(scriptedModel([])));
  expect(failures).toMatchObject([{ error: { message: expect.stringContaining('no reply for request 1') } }]);
});

it('is cut off at the output limit', async () => {
  const outcome = await attempt(await modelsOf(scriptedModel(['x'.repeat(100)])), { clamp: 10 });
  expect(outcome).toMatchObject({ error: { code: 'output_truncated' }, usage: { outputTokens: 10 } });
});

it('ends its stream on an abort, even while the script waits', async () => {
  const cancel = new AbortController();
  const { stream } = await scriptedModel(() => new Promise(() => {})).doStream({
    prompt: [],
    abortSignal: cancel.signal,
  });
  const reading = stream.getReader().read();
  cancel.abort(new Error('Stop'));
  await expect(reading).rejects.toThrow('Stop');
});
