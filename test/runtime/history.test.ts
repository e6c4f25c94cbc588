import { agent, tool, toolset, z } from 'runtree/dsl';
import { scriptedModel } from 'runtree/testing';
import { expect, it } from 'vitest';
import { calls, describeEngines, userTexts } from '../support/harness.js';

const t = toolset('t', {
  tools: {
    work: tool({ description: 'Works', args: z.object({ n: z.number().optional(), pad: z.string().optional() }) }),
  },
});
const isSummary = ({ instructions }) => instructions.startsWith('Summarise');
const sizeOf = ({ messages }) => JSON.stringify(messages).length;
const numbersIn = ({ messages }) =>
  messages.flatMap(({ role, content }) => (role === 'assistant' ? content.flatMap((part) => part.input?.n ?? []) : []));
const tooLong = { error: { status: 400, message: "This model's maximum context length is 8192 tokens" } };

/** Calls the tool with 1, 2, … `last`, going by the newest call in the prompt. */
const counting = (last) => (request) => {
  const n = (numbersIn(request).at(-1) ?? 0) + 1;
  return n > last ? 'Done' : calls(['t_work', { n }]);
};

async function setUp(open, { history, script, work, options }) {
  const model = scriptedModel(script);
  const design = [agent('a', { instructions: 'Work.', uses: [t], policy: { history } })];
  return { model, runtime: await open({ design, models: { default: { model, ...options } }, tools: { t: { work } } }) };
}

describeEngines('long transcripts and large values', (open) => {
  it('keeps recent turns in blocks, always with the input', async () => {
    const { runtime, model } = await setUp(open, { history: { keepTurns: 4 }, script: counting(10), work: () => 'ok' });
    await runtime.run('a', 'The task');
    expect(model.requests.map((request) => numbersIn(request).join(''))).toEqual([
      '',
      '1',
      '12',
      '123',
      '1234',
      '12345',
      '3456',
      '34567',
      '5678',
      '56789',
      '78910',
    ]);
    expect(new Set(model.requests.map((request) => userTexts(request).join()))).toEqual(new Set(['The task']));
  });

  it('summarises old turns once, by token count, and hands the summary on within the session', async () => {
    let summaries = 0;
    const script = (request) => (isSummary(request) ? `Summary ${++summaries}` : counting(12)(request));
    const { runtime, model } = await setUp(open, {
      history: { summarizeAt: 3_000 },
      script,
      work: () => 'r'.repeat(2_000),
    });
    const run = await runtime.run('a', 'The task', { sessionId: 's' });
    const turns = model.requests.filter((request) => !isSummary(request));
    expect(run.of('compaction').map(({ summary }) => summary)).toEqual(['Summary 1', 'Summary 2']);
    expect(run.of('usage')).toHaveLength(turns.length + 2);
    expect(model.requests.filter(isSummary)[1].input).toContain('Summary 1');
    expect(Math.max(...turns.map(sizeOf))).toBeLessThan(14_000);
    expect(userTexts(turns.at(-1))).toEqual(['The task', expect.stringContaining('Summary 2')]);
    expect(numbersIn(turns.at(-1))[0]).toBe(run.of('compaction')[1].replaces.toTurn + 1);

    await runtime.run('a', 'Next', { sessionId: 's' });
    expect(userTexts(model.requests.at(-1))).toEqual([expect.stringContaining('Summary 2'), 'Next']);
  });

  it('compacts once and retries when the provider finds the prompt too long', async () => {
    const script = (request) =>
      sizeOf(request) > 20_000 ? tooLong : isSummary(request) ? 'Summary' : counting(6)(request);
    const { runtime, model } = await setUp(open, { script, work: () => 'r'.repeat(4_000) });
    const run = await runtime.run('a', 'The task');
    expect(run.output).toBe('Done');
    expect(run.of('attempt_failed')).toMatchObject([{ code: 'context_length_exceeded', step: 6 }]);
    expect(numbersIn(model.requests.at(-1))).toEqual([5, 6]);
  });

  it('fails with context_length_exceeded when the input cannot fit, and the session goes on', async () => {
    const script = (request) => (sizeOf(request) > 20_000 ? tooLong : 'Fine');
    const { runtime, model } = await setUp(open, { script, work: () => 1 });
    expect((await runtime.run('a', 'x'.repeat(30_000), { sessionId: 's' })).error.code).toBe('context_length_exceeded');
    expect(model.requests).toHaveLength(2);
    expect((await runtime.run('a', 'Short', { sessionId: 's' })).output).toBe('Fine');
    expect(model.requests.slice(2).map(userTexts)).toEqual([['Short']]);
  });

  it.each([
    ['known', { contextWindow: 5_000 }],
    ['unknown', {}],
  ])('shortens a result that is larger than a %s context window, and keeps its exchange', async (_, options) => {
    const script = (request) => (sizeOf(request) > 20_000 ? tooLong : counting(1)(request));
    const { runtime, model } = await setUp(open, { script, options, work: () => 'r'.repeat(60_000) });
    expect((await runtime.run('a')).output).toBe('Done');
    expect(model.requests.at(-1).results).toEqual([expect.stringMatching(/^"r+\n\[Shortened: .* of 60002/)]);
  });

  it('runs a tool that returns 20 MB once, stores a blob, and gives the model an excerpt and a way to read on', async () => {
    const big = `${'a'.repeat(20_000_000)}THE END`;
    let entered = 0;
    const script = ({ turn, results: [page] }) => {
      if (turn === 1) return calls('t_work');
      return turn === 2
        ? calls(['read_result', { ...JSON.parse(/\{"id.*\}/.exec(page)[0]), offset: 19_999_990 }])
        : page;
    };
    const { runtime, model } = await setUp(open, { script, work: () => ++entered && big });
    const run = await runtime.run('a');
    const { result } = run.of('tool_end')[0];
    expect([entered, result.size, (await runtime.blobs.get(result.$blob)) === big]).toEqual([1, big.length + 2, true]);
    expect(sizeOf(model.requests[1])).toBeLessThan(110_000);
    expect(run.output).toMatch(/^a+THE END"\n\[End of the result/);
  });

  it('pages through a result without losing or splitting a character', async () => {
    const value = { text: '😀é"\\'.repeat(200) };
    let read = '';
    const script = ({ turn, results: [page] }) => {
      if (turn === 1) return calls('t_work');
      read += page.slice(0, page.lastIndexOf('\n['));
      const next = /\{"id.*\}/.exec(page);
      return next ? calls(['read_result', JSON.parse(next[0])]) : 'Done';
    };
    const { runtime } = await setUp(open, { history: { maxResultBytes: 301 }, script, work: () => value });
    await runtime.run('a');
    expect(JSON.parse(read)).toEqual(value);
  });

  it.each([
    ['cut off', { text: 'Half a summ', finishReason: 'length' }, 'Half a summ'],
    ['empty', { reasoning: 'Hm' }, 'Agent called t_work: {"n":1}'],
  ])('keeps what it can of the old turns when their summary is %s', async (_, reply, kept) => {
    const script = (request) => (isSummary(request) ? reply : counting(6)(request));
    const { runtime, model } = await setUp(open, {
      history: { summarizeAt: 3_000 },
      script,
      work: () => 'r'.repeat(2_000),
    });
    expect((await runtime.run('a')).output).toBe('Done');
    expect(userTexts(model.requests.at(-1))[1]).toContain(kept);
  });

  it('shrinks a request for a summary that overflows too, and leaves later runs their whole results', async () => {
    const script = (request) => {
      if (isSummary(request)) return sizeOf(request) > 4_000 ? tooLong : 'Summary';
      return sizeOf(request) > 20_000 ? tooLong : counting(userTexts(request).includes('Next') ? 7 : 6)(request);
    };
    const { runtime, model } = await setUp(open, { script, work: () => 'r'.repeat(4_000) });
    expect((await runtime.run('a', 'Go', { sessionId: 's' })).output).toBe('Done');
    await runtime.run('a', 'Next', { sessionId: 's' });
    expect(model.requests.at(-1).results).toEqual(['r'.repeat(4_000)]);
  });

  it('refuses arguments that are nested too deeply to store, at the cost of one reply', async () => {
    const deep = `{"pad":${'['.repeat(6_000)}${']'.repeat(6_000)}}`;
    const { runtime, model } = await setUp(open, { script: [calls(['t_work', deep]), 'Done'], work: () => 1 });
    expect((await runtime.run('a')).output).toBe('Done');
    expect(model.requests[1].results[0].error.message).toContain('500 levels');
  });

  it('gives all of 50 calls with 100 KB of arguments their results', async () => {
    const turn = calls(...Array.from({ length: 50 }, (_, n) => ['t_work', { n, pad: 'p'.repeat(100_000) }]));
    const { runtime, model } = await setUp(open, { script: [turn, 'Done'], work: ({ n, pad }) => n + pad.length });
    await runtime.run('a');
    expect(model.requests[1].results).toEqual(Array.from({ length: 50 }, (_, n) => 100_000 + n));
  });

  it("does not take a user's value for a blob reference", async () => {
    const lookalike = { $blob: 'blob_x', size: 1, preview: 'p' };
    const { runtime, model } = await setUp(open, { script: counting(1), work: () => lookalike });
    const { result } = (await runtime.run('a')).of('tool_end')[0];
    expect(model.requests[1].results).toEqual([lookalike]);
    expect(await runtime.blobs.get(result.$blob)).toEqual(lookalike);
  });
});
