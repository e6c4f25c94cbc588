import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { agent, evalSuite, knowledge, mcpToolset, tool, toolset, z } from 'runtree/dsl';
import { scriptedModel } from 'runtree/testing';
import { describe, expect, it } from 'vitest';
import { formatJunit } from '../../cli/eval/junit.js';
import { checkSuites } from '../../cli/eval/load-suites.js';
import { meetsThreshold, trialsOf } from '../../cli/eval/results.js';
import { runSuite } from '../../cli/eval/run-suite.js';
import { formatSuite } from '../../cli/eval/summary.js';
import { designOf } from '../../codegen/load-project.js';
import { NO_USAGE } from '../../contracts/usage.js';
import { tempDir } from '../support/services.js';

const shop = toolset('shop', {
  tools: { pay: tool({ description: 'Pay', args: z.object({ amount: z.number() }), approval: true }) },
});
const clerk = agent('clerk', { instructions: 'Clerk', uses: [shop, knowledge('handbook')], askUser: true });
// Named as the judge's own agent is.
const lead = agent('judge', { instructions: 'Lead', uses: [clerk] });
const design = [lead];

const check = (suites, models = { default: null }) =>
  checkSuites(
    suites.map((definition) => ({ definition, file: 'designs/evals.ts' })),
    designOf(design, '.'),
    { models },
  );

async function evaluate(options, models, { pay = () => 'paid', signal = new AbortController().signal } = {}) {
  const [suite] = await check([evalSuite('s', { agent: clerk, ...options })], models);
  const config = { design, models, tools: { shop: { pay } } };
  const result = await runSuite(suite, { root: '.', config, parallel: 2, signal });
  return { result, failures: trialsOf(result).map(({ failures }) => failures.join('\n')) };
}

const scenario = (checks, rest = {}) => ({ name: 'one', input: 'Hi', checks, ...rest });
const pay = (amount) => ({ name: 'shop_pay', args: { amount } });

describe('a suite', () => {
  it('answers the waits of the whole tree in order, and sees its calls', async () => {
    const model = scriptedModel(({ instructions, turn, results }) => {
      if (turn > 1) return JSON.stringify(results);
      if (instructions === 'Lead') return { toolCalls: [{ name: 'clerk', args: { message: 'Pay' } }] };
      return { toolCalls: [pay(1), pay(2), pay(3), { name: 'ask_user', args: { question: 'Colour?' } }] };
    });
    const answers = [{ answer: 'teal' }, { approved: false }, { tool: 'shop.pay', approved: true }];
    const checks = [
      { called: 'shop.pay', args: { amount: 1 }, error: 'denied' },
      { called: 'shop.pay', error: null, times: 2 },
      { called: 'runtree.ask_user' },
      { contains: 'teal' },
    ];
    const scenarios = [scenario(checks, { answers }), scenario(checks, { name: 'two', answers: answers.slice(1) })];
    const { failures } = await evaluate({ agent: lead, scenarios, repeat: 2 }, { default: model });
    const unanswered = expect.stringMatching(/Colour\?.*none of `answers` fits/);
    expect(failures).toEqual(['', '', unanswered, unanswered]);
  });

  it('gives each run a folder of its own, and removes it', async () => {
    const folders = [];
    const model = scriptedModel(({ turn, results }) => (turn === 1 ? { toolCalls: [pay(1)] } : results[0]));
    const read = (_args, { labels }) => {
      folders.push(labels.home);
      return readFileSync(join(labels.home, labels.file), 'utf8');
    };
    const rest = {
      labels: { file: 'a/b' },
      folder: { label: 'home', files: { 'a/b': 'text' } },
      answers: [{ approved: true }],
    };
    const options = { scenarios: [scenario([{ equals: 'text' }], rest)], repeat: 2 };
    expect((await evaluate(options, { default: model }, { pay: read })).failures).toEqual(['', '']);
    expect([new Set(folders).size, folders.filter(existsSync)]).toEqual([2, []]);
  });

  it('loads its collections first, and runs nothing on a part of them', async () => {
    const folder = tempDir();
    writeFileSync(join(folder, 'refunds.md'), 'A refund takes five days');
    const search = { toolCalls: [{ name: 'handbook_search', args: { query: 'refund' } }] };
    const model = scriptedModel(({ turn, results }) => (turn === 1 ? search : JSON.stringify(results)));
    const over = (...handbook) =>
      evaluate({ collections: { handbook }, scenarios: [scenario([{ contains: 'five days' }])] }, { default: model });
    expect((await over(folder)).failures).toEqual(['']);

    await expect(over(folder, join(folder, 'typo'))).rejects.toThrow(/collections\.handbook\[1\].*no such file/s);
    writeFileSync(join(folder, 'broken.txt'), Buffer.alloc(50));
    await expect(over(folder)).rejects.toThrow('broken.txt: It is binary');
    expect(model.requests).toHaveLength(2);
  });

  it('holds the share of passing runs against its threshold', async () => {
    const model = scriptedModel(['yes', 'yes', 'no', 'yes']);
    const { result } = await evaluate({ scenarios: [scenario([{ equals: 'yes' }])], repeat: 4 }, { default: model });
    expect([1, 0.76, 0.75].map((threshold) => meetsThreshold({ ...result, threshold }))).toEqual([false, false, true]);
    expect(formatSuite(result)).toMatch(
      /^one +3\/4 +\d+ +unknown .*is not "yes": "no".*^FAIL s: 3 of 4 runs passed \(75%\)/ms,
    );
  });

  it('asks the judge, and fails on all but a clear pass', async () => {
    const replies = {
      kind: { json: { reason: 'It is', pass: true } },
      brief: { json: { reason: 'Too long', pass: false } },
      vague: 'PASS, I suppose',
      down: { error: { status: 401 } },
    };
    const grader = scriptedModel(({ input }) => replies[JSON.parse(input).criterion]);
    const scenarios = Object.keys(replies).map((name) => scenario([{ judge: name }], { name }));
    const models = { default: scriptedModel(() => 'Hello'), grader };
    const { failures } = await evaluate({ scenarios, judgeModel: 'grader' }, models);
    const none = expect.stringContaining('no verdict');
    expect(failures).toEqual(['', 'The judge found "brief" not met: Too long', none, none]);
    expect(JSON.parse(grader.requests[0].input)).toMatchObject({ input: 'Hi', output: 'Hello' });
  });

  it('fails a run that outlasts the timeout, and stops on a signal', async () => {
    const stop = new AbortController();
    const scenarios = [scenario([{ status: 'canceled' }])];
    const slow = scriptedModel(() => ({ delayMs: 600_000 }));
    expect((await evaluate({ scenarios, timeout: 100 }, { default: slow })).failures).toEqual([
      "clerk did not end within the suite's timeout of 0.1s",
    ]);
    const stopping = scriptedModel(() => stop.abort() ?? { delayMs: 600_000 });
    const { failures } = await evaluate({ scenarios, repeat: 50 }, { default: stopping }, { signal: stop.signal });
    expect(failures).toHaveLength(2);
  });
});

describe('bad suites', () => {
  it('are reported at once, each problem with its file and path', async () => {
    const suite = (name, scenarios, rest = {}) => evalSuite(name, { agent: lead, scenarios, ...rest });
    const good = [scenario([{ equals: '' }])];
    const { details } = await check([
      suite('a', [], { threshold: 90, agent: shop }),
      suite('b', [
        scenario([{ contain: 'x' }, { equals: 1, contains: 1 }, { matches: 'x' }, { equals: undefined }]),
        scenario([], { answers: [{ approved: 'yes' }], folder: { label: 'l', files: { '../x': '' } } }),
      ]),
      suite('c', [scenario([{ notCalled: 'shop_pay' }, { notCalled: 'shop.pay', args: { sum: 1 } }], { input: 7 })]),
      suite('d', [scenario([{ judge: 'x' }])], { judgeModel: 'absent' }),
      suite('d', good, { agent: agent('stranger', { instructions: '' }) }),
      evalSuite('e'),
    ]).catch((error) => error);
    expect(new Set(details.map(({ file }) => file))).toEqual(new Set(['designs/evals.ts']));
    expect(details.map(({ path }) => path.replace('.scenarios[', '['))).toEqual([
      ...['a.agent', 'a.scenarios', 'a.threshold'],
      ...['b[0].checks[0]', 'b[0].checks[1]', 'b[0].checks[2].matches', 'b[0].checks[3].equals'],
      ...['b[1].folder.files', 'b[1].checks', 'b[1].name', 'b[1].answers[0].approved'],
      ...['c[0].input', 'c[0].checks[0]', 'c[0].checks[1].args.sum'],
      ...['d.judgeModel', 'd.agent', 'd', 'e'],
    ]);
  });
});

it('takes any tool of a toolset that is found at run time', async () => {
  const finder = agent('finder', { instructions: '', uses: [mcpToolset('found', { command: 'never-started' })] });
  const checks = [{ called: 'found.any', args: { a: 1 } }, { notCalled: 'lost.any' }, { notCalled: 'found.*' }];
  const definition = evalSuite('s', { agent: finder, scenarios: [scenario(checks)] });
  await expect(checkSuites([{ definition, file: '' }], designOf([finder], '.'), { models: {} })).rejects.toMatchObject({
    details: [{ path: 's.scenarios[0].checks[1]' }, { path: 's.scenarios[0].checks[2]' }],
  });
});

describe('the JUnit report', () => {
  it('is read by an XML parser whatever the text', () => {
    const text = '<a b="c">&amp; ]]> \'é😀\n\t';
    const trial = (failures) => ({ failures, durationMs: 1_500, usage: NO_USAGE, models: [] });
    const trials = [trial([]), trial([`${text}\0\u001b\ud800\uffff`])];
    const input = formatJunit([{ name: text, threshold: 1, scenarios: [{ name: text, trials }] }]);
    const dump = `import json, sys, xml.etree.ElementTree as tree
print(json.dumps([[e.tag, e.attrib, e.text] for e in tree.parse(sys.stdin.buffer).iter()]))`;
    const message = `${text}\\u0000\\u001b\\ud800\\uffff`;
    expect(JSON.parse(execFileSync('python3', ['-c', dump], { input, encoding: 'utf8' }))).toMatchObject([
      ['testsuites', { tests: '2', failures: '1' }, expect.anything()],
      ['testsuite', { name: text, tests: '2', failures: '1', time: '3.000' }, expect.anything()],
      ['testcase', { classname: text, name: `${text} #1` }, null],
      ['testcase', { name: `${text} #2` }, expect.anything()],
      ['failure', { message }, message],
    ]);
  });
});
