import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { generate } from '../../codegen/generate.js';
import { createModuleLoader } from '../../codegen/module-loader.js';
import { TEXT } from './fixture/designs/awkward.js';
import { agentFile, checkout, DSL, project, run, write } from './project.js';

const fixture = (name: string) => readFileSync(join(import.meta.dirname, 'fixture', 'designs', name), 'utf8');

const compilerOptions = {
  target: 'ES2023',
  module: 'NodeNext',
  types: [],
  strict: true,
  noEmit: true,
  skipLibCheck: true,
  verbatimModuleSyntax: true,
  exactOptionalPropertyTypes: true,
};

async function generated(design: string) {
  const root = project({ 'package.json': '{"type":"module"}', 'designs/main.ts': design });
  await generate(root);
  return root;
}

/** Compiles the files with gen/, and gives the compiler's complaints by file. */
function compile(root: string, files: Record<string, string>, options = {}) {
  write(root, { ...files, 'tsconfig.json': JSON.stringify({ compilerOptions: { ...compilerOptions, ...options } }) });
  const { status, stdout, stderr } = run(root, 'node_modules/typescript/bin/tsc', '--pretty', 'false');
  const errors: Record<string, string> = {};
  for (const error of stdout.split(/\n(?=\S)/).filter(Boolean)) {
    const file = error.split('(')[0];
    errors[file] = (errors[file] ?? '') + error;
  }
  expect(status === 0, stderr).toBe(stdout === '');
  return errors;
}

const CONFIG = `import { defineConfig } from './gen/index.js';
export default defineConfig({
  models: { default: 'openai:a', fast: ['openai:b', 'openai:c'], spare: 'openai:d' },
  tools: {
    orders: {
      find: async ({ since, limit }, { attempt }) => ({ total: { cents: limit + attempt, paidAt: since ?? null }, chart: '' }),
      refund: ({ amount }) => { amount.paidAt?.getTime(); },
    },
  },
  approvals: { orders: { refund: ({ amount }) => amount.cents > 100 } },
  instructions: { analyst: ({ due, depth }, { tenant }) => tenant + due.toISOString() + depth.toFixed() },
  guards: { polite: () => ({ action: 'allow' }) },
  worker: { concurrency: 2 },
});`;

const CLIENT = `import { isBlobRef } from 'runtree/client';
import { createClient } from './gen/client.js';
const client = createClient({ url: '/' });
await client.runs.start({ agent: 'support', input: [{ type: 'text', text: 'Hi' }] });
const run = await client.runs.start({ agent: 'analyst', input: { due: '2030-01-01' } });
(await client.runs.result(run.id)).output?.category.children[0]?.children[0]?.name.trim();
for await (const { type, data } of client.runs.follow(run.id)) {
  if (type === 'tool_start' && data.tool === 'orders.find' && !isBlobRef(data.args)) data.args.limit.toFixed();
  if (type === 'tool_start' && data.tool === 'support' && !isBlobRef(data.args)) data.args.message.trim();
  if (type === 'tool_end' && data.tool === 'orders.find' && !isBlobRef(data.result)) data.result?.total.paidAt?.trim();
}`;

const SHAPES = `import type { Money, MoneyJson, ShapesInputValue } from './gen/index.js';
export const value: ShapesInputValue = {
  tuple: ['a'], rest: ['a', 1, null], record: { a: 1, b: 2 }, partial: { b: 2 }, catchall: { id: 'a', n: 1 },
  both: [{ cents: 1, paidAt: new Date(), b: -2 }], frozen: [['a'] as const], json: { a: [null] }, length: 1,
};
export const money: Money = { cents: 1, paidAt: new Date() };
export const json: MoneyJson = { cents: 1, paidAt: '2030-01-01' };`;

const MISTAKES = [
  ['a missing handler', CONFIG, /refund: \(\{ amount \}\) => \{.*/, '', "'refund' is missing"],
  ['a wrong result', CONFIG, "chart: ''", 'chart: 1', "'number' is not assignable to type 'string'"],
  ['a wrong argument', CONFIG, '({ amount }) => {', '({ amount }: { amount: { paidAt: Date } }) => {', 'incompatible'],
  ['a handler for an external tool', CONFIG, 'find:', "sign: () => '', find:", "'sign' does not exist"],
  ['a missing model', CONFIG, 'fast:', 'slow:', "'fast' is missing"],
  ['a missing approval', CONFIG, /approvals:.*/, '', "'approvals' is missing"],
  ['missing instructions', CONFIG, /instructions:.*/, 'instructions: {},', "'analyst' is missing"],
  ['a missing guard', CONFIG, /guards:.*/, 'guards: {},', "'polite' is missing"],
  ['an unknown agent', CLIENT, "agent: 'support'", "agent: 'nobody'", 'nobody'],
  ['a Date on the wire', CLIENT, "'2030-01-01'", 'new Date()', "'Date' is not assignable"],
  ["another tool's arguments", CLIENT, 'args.limit', 'args.amount', "'amount' does not exist"],
  ['a uiOnly field in a result', CLIENT, 'total.paidAt', 'chart', "'chart' does not exist"],
  ['a record without a key', SHAPES, 'a: 1, b: 2', 'a: 1', "'b' is missing"],
  ['a tuple that is too long', SHAPES, "tuple: ['a']", "tuple: ['a', 1, 2]", 'not assignable'],
  ['half an intersection', SHAPES, ', b: -2', '', 'not assignable'],
  ['a pick of a missing tool', fixture('shop.ts'), "pick('find')", "pick('fnd')", 'fnd'],
  ['a uiOnly field that is missing', fixture('shop.ts'), "['chart']", "['graph']", 'graph'],
] as const;

describe('the compiler', () => {
  let errors: Record<string, string>;
  beforeAll(async () => {
    const wrong = MISTAKES.map(([, source, from, to], index) => [`wrong-${index}.ts`, source.replace(from, to)]);
    const files = { 'config.ts': CONFIG, 'client.ts': CLIENT, 'shapes.ts': SHAPES, ...Object.fromEntries(wrong) };
    errors = compile(await generated(fixture('shop.ts')), files);
  });

  it('accepts a recursive design without annotations, gen/, a right config, and events narrowed by tool', () => {
    expect(Object.values(errors).filter((error) => !error.startsWith('wrong-'))).toEqual([]);
  });

  it.each(MISTAKES.map(([name, , , , text], index) => [name, index, text]))('refuses %s', (_, index, text) => {
    expect(errors[`wrong-${index}.ts`]).toContain(text);
  });
});

it.each([
  ['a rich design', fixture('shop.ts')],
  ['awkward names and texts', fixture('awkward.ts')],
  ['one agent', agentFile('solo')],
  ['one tool', `${DSL}export const set = toolset('set', { tools: { run: tool({ description: 'Run' }) } });`],
  ['an empty design', 'export {};'],
])('the code for %s passes the linter, and the compiler at its strictest', async (_, design) => {
  const root = await generated(design);
  const errors = compile(root, {}, { noUnusedLocals: true, noUncheckedIndexedAccess: true, isolatedModules: true });
  expect(Object.values(errors).filter((error) => !error.startsWith('designs/'))).toEqual([]);
  const { linter } = JSON.parse(readFileSync(join(checkout, 'biome.json'), 'utf8'));
  write(root, { 'biome.json': JSON.stringify({ linter }) });
  const lint = run(root, 'node_modules/@biomejs/biome/bin/biome', 'lint', '--error-on-warnings', 'gen');
  expect(lint.status, lint.stderr).toBe(0);
  expect(lint.stdout + lint.stderr).toMatch(/^Checked \d files[^\n]*\n$/);
});

it("keeps a design's text as text", async () => {
  const root = await generated(fixture('awkward.ts'));
  const exports = await createModuleLoader(root).load(join(root, 'gen', 'index.ts'));
  expect(exports.aBSpec).toMatchObject({ name: 'a-b', description: TEXT });
  expect(exports.aBSpec2).toMatchObject({ name: 'a_b' });
  expect(exports.defineConfig({}).design.map(({ name }) => name)).toEqual(['a-b', '助手', '3', 'a_b']);

  const read = (name: string) => readFileSync(join(root, 'gen', name), 'utf8');
  expect(JSON.parse(read('design.json')).agents.助手.instructions).toBe(TEXT);
  const unescaped = read('catalogue.md')
    .replace(/^<!--.*/, '')
    .replace(/\\./g, '');
  expect(unescaped).not.toMatch(/[`*<\u202e]/);
  const rows = unescaped.split('\n').filter((line) => line.includes('|'));
  expect(new Set(rows.map((row) => row.split('|').length))).toEqual(new Set([5]));
});

it('gives browsers a client that imports only runtree/client', async () => {
  const root = await generated(fixture('shop.ts'));
  const source = readFileSync(join(root, 'gen', 'client.ts'), 'utf8');
  const imports = source.matchAll(/^(?:import|export) (?!type)[^;]* from '(.*)';/gm);
  expect([...imports].map(([, from]) => from)).toEqual(['runtree/client']);
});
