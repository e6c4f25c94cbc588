import { shorten } from '../../../contracts/text.js';
import { median } from '../processes/statistics.js';
import { type Cell, valuesOf } from './cells.js';
import { contenders } from './contenders.js';
import { formatNumber, markdownTable } from './format.js';
import type { Options } from './options.js';
import { SLOW_SECONDS } from './rounds.js';
import type { Verdict } from './targets.js';
import type { Workload } from './workloads.js';

export interface Results {
  machine: Record<string, string>;
  options: Options;
  minutes: number;
  cells: Cell[];
  targets: Verdict[];
}

export function toMarkdown({ machine, options, minutes, cells, targets }: Results): string {
  const workloads = [...new Set(cells.map(({ workload }) => workload))];
  const facts = Object.entries({ ...machine, Took: `${minutes.toFixed(1)} minutes` });
  const verdicts = targets.map(({ target, value, unit, outcome }) => [
    target,
    value === undefined ? '' : `${formatNumber(value)} ${unit}`,
    outcome,
  ]);
  return [
    '# Benchmark',
    facts.map(([heading, text]) => `- ${heading}: ${text}`).join('\n'),
    ...notes(options),
    ...workloads.flatMap((workload) =>
      section(
        workload,
        cells.filter((cell) => cell.workload === workload),
      ),
    ),
    '## Targets',
    markdownTable(['Target', 'Figure', 'Outcome'], verdicts),
  ].join('\n\n');
}

function notes({ rounds, everyRound, scale, profile }: Options): string[] {
  return [
    'A figure is the median of its rounds, and the spread is their least and greatest. CPU time is that of the ' +
      "contender's own Node processes, without Temporal, PostgreSQL, Redis or the viewers.",
    rounds > 1 &&
      !everyRound &&
      `A cell that takes over ${SLOW_SECONDS} s has one round, unless a target compares its time.`,
    scale < 1 && `**The workloads are at ${scale} of their size, so these figures say nothing about the targets.**`,
    profile && '**runtree ran under the profiler, which slows it.**',
  ].filter((note) => typeof note === 'string');
}

function section({ title, description, columns, references }: Workload, cells: Cell[]): string[] {
  const { value: heading, ...others } = columns;
  const bases = cells.filter((cell) => references.includes(cell.contender) && valuesOf(cell, 'value').length > 0);
  const label = ({ contender }: Cell): string => contenders[contender].label;
  const rows = cells.map((cell) => {
    if (cell.failure) return [label(cell), 'fails'];
    const values = valuesOf(cell, 'value');
    return [
      label(cell),
      formatNumber(median(values)),
      values.length > 1 ? `${formatNumber(Math.min(...values))} to ${formatNumber(Math.max(...values))}` : '',
      ...bases.map((base) => formatNumber(median(values) / median(valuesOf(base, 'value')))),
      ...Object.keys(others).map((figure) => formatNumber(median(valuesOf(cell, figure)))),
      String(values.length),
    ];
  });
  const ratios = bases.map((base) => `Ratio to ${label(base)}`);
  const failures = cells.flatMap((cell) =>
    cell.failure ? `${label(cell)} fails: ${shorten(cell.failure.replace(/\s+/g, ' '), 300)}` : [],
  );
  const table = markdownTable(['', heading, 'Spread', ...ratios, ...Object.values(others), 'Rounds'], rows);
  return [`## ${title}`, description, table, ...failures];
}

export function toJson({ cells, ...rest }: Results): string {
  const flat = cells.map(({ workload: { id, columns }, contender, rounds, failure }) => ({
    workload: id,
    contender,
    columns,
    rounds,
    failure,
  }));
  return `${JSON.stringify({ ...rest, cells: flat }, null, 2)}\n`;
}
