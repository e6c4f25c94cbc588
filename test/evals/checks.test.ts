import { z } from 'runtree/dsl';
import { expect, it } from 'vitest';
import { failuresOf } from '../../cli/eval/checks.js';

const run = {
  status: 'completed',
  error: null,
  output: { text: 'Refunded 5', items: [{ id: 1, tags: ['a', 'b'] }], none: null },
  calls: [
    { tool: 'orders.find', args: { id: '7', deep: { a: 1, b: 2 } }, result: {} },
    { tool: 'orders.find', args: { id: '8' }, error: { code: 'tool_error' } },
  ],
  treeUsage: { inputTokens: 60, outputTokens: 40, costUsd: 0.02 },
};
const failures = (check, changes = {}) => failuresOf([check], { ...run, ...changes }, async () => undefined);

it.each([
  [{ equals: { tags: ['a', 'b'], id: 1 }, at: 'items.0' }, { equals: { id: 1 }, at: 'items.0' }, 'is not {"id":1}'],
  [{ equals: null, at: 'none' }, { equals: null, at: 'absent' }, 'nothing at absent'],
  [{ contains: 'Refund', at: 'text' }, { contains: 'refund', at: 'text' }, 'does not contain "refund"'],
  [{ contains: { items: [{ tags: ['b'] }] } }, { contains: { items: [] } }, 'does not contain'],
  [{ contains: { id: 1 }, at: 'items' }, { contains: { id: '1' }, at: 'items' }, 'does not contain'],
  [{ lacks: 'sorry', at: 'text' }, { lacks: '5', at: 'text' }, 'contains "5"'],
  [{ lacks: { text: 'x' } }, { lacks: 'sorry' }, 'not of a kind that can hold'],
  [{ lacks: 'c', at: 'items.0.tags' }, { lacks: 'c', at: 'constructor' }, 'nothing at constructor'],
  [{ matches: /\d$/g, at: 'text' }, { matches: /^\d/, at: 'text' }, 'does not match /^\\d/'],
  [{ matches: /./, at: 'text' }, { matches: /./ }, 'no text to match'],
  [{ schema: z.object({ text: z.string() }) }, { schema: z.object({ text: z.number() }) }, 'schema (text: '],
  [{ schema: z.any() }, { schema: z.any().refine((value) => value.a.b) }, 'could not be evaluated'],
  [{ called: 'orders.find' }, { called: 'orders.refund' }, 'called 0 times, not at least 1'],
  [{ called: 'orders.find', times: 2 }, { called: 'orders.find', times: 1 }, 'called 2 times, not 1'],
  [{ called: 'orders.find', args: { deep: { a: 1 } } }, { called: 'orders.find', args: { id: '9' } }, '{"id":"8"}'],
  [
    { called: 'orders.find', error: 'tool_error' },
    { called: 'orders.find', args: { id: '8' }, error: null },
    'success',
  ],
  [{ notCalled: 'orders.find', args: { id: '9' } }, { notCalled: 'orders.find', args: { id: '8' } }, '1 time, not 0'],
  [{ maxTokens: 100 }, { maxTokens: 99 }, '100 tokens'],
  [{ maxCostUsd: 0.02 }, { maxCostUsd: 0.01 }, '$0.02'],
  [{ status: 'completed' }, { status: 'failed' }, 'ended as completed'],
])('passes %j, and fails %j', async (good, bad, message) => {
  expect([await failures(good), await failures(good)]).toEqual([[], []]);
  expect(await failures(bad)).toEqual([expect.stringContaining(message)]);
});

it('fails a cap on a cost that is not known', async () => {
  const treeUsage = { ...run.treeUsage, costUsd: null };
  expect(await failures({ maxCostUsd: 100 }, { treeUsage })).toEqual([expect.stringContaining('not known')]);
});

it('fails a run that did not complete, unless that is what is asked for', async () => {
  const failed = { ...run, status: 'failed', output: null, error: { code: 'guard_blocked', message: 'No' } };
  expect(await failures({ notCalled: 'x' }, failed)).toEqual([expect.stringContaining('guard_blocked: No')]);
  expect(await failures({ status: 'failed', code: 'guard_blocked' }, failed)).toEqual([]);
  expect(await failures({ status: 'failed', code: 'other' }, failed)).toHaveLength(1);
  expect(await failuresOf([{ status: 'failed' }, { equals: null }], failed)).toEqual([
    expect.stringMatching('no output'),
  ]);
});
