import type { Evidence, Usage } from '../evidence.js';
import type { RunView } from './steps-of.js';

/** Each committed reply is charged once, as the provider reported it, and every total is the sum of its parts. */
export function* usage({ trees, usageReport }: Evidence, runs: RunView[]): Iterable<string> {
  for (const { run, of, turns } of runs) {
    const charges = of('usage').map(({ data }) => data);
    for (const [index, { key, committed }] of turns.entries()) {
      const charged = charges.filter(({ ok, step }) => ok && step === index + 1);
      const { inputTokens = 0, outputTokens = 0 } = committed?.reply ?? {};
      // The project's price is $3 and $15 for a million tokens.
      const reported = { inputTokens, outputTokens, costUsd: (3 * inputTokens + 15 * outputTokens) / 1e6 };
      if (!addsUp(reported, charged)) yield `${key} is not charged as the provider reported`;
    }
    if (!addsUp(run.usage, charges)) yield `the usage of ${run.input} is not the sum of its attempts'`;
    const parts = [run.usage, ...run.children.map(({ treeUsage }) => treeUsage)];
    const totals = [run.treeUsage, ...of('run_end').map(({ data }) => data.treeUsage ?? {})];
    if (!totals.every((total) => addsUp(total, parts)))
      yield `the tree usage of ${run.input} is not its own plus its children's`;
  }
  const roots = trees.map(({ root }) => root.treeUsage);
  for (const field of FIELDS)
    if (differ(sum(usageReport, field), sum(roots, field))) yield `the usage report's ${field} is not the trees' sum`;
}

const FIELDS = ['inputTokens', 'outputTokens', 'costUsd'] as const;

const sum = (parts: Partial<Usage>[], field: keyof Usage): number =>
  parts.reduce((total, part) => total + (part[field] ?? Number.NaN), 0);

const differ = (a: number, b: number): boolean => !(Math.abs(a - b) < 1e-9);

function addsUp(total: Partial<Usage>, parts: Partial<Usage>[]): boolean {
  return !FIELDS.some((field) => differ(sum([total], field), sum(parts, field)));
}
