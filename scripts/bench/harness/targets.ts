import { median } from '../processes/statistics.js';
import { type Cell, valuesOf } from './cells.js';
import { type ContenderName, isRuntree } from './contenders.js';

interface Target {
  text: string;
  workload: string;
  /** The cells that it reads. Of two, it compares the times. */
  of: [ContenderName] | [ContenderName, ContenderName];
  /** Default `value`. */
  figure?: string;
  /** From each cell's values over the rounds. */
  compute(first: number[], second: number[]): number;
  unit: string;
  holds(value: number): boolean;
}

export interface Verdict {
  target: string;
  value?: number;
  unit: string;
  outcome: 'met' | 'missed' | 'not measured';
}

type Computation = Pick<Target, 'compute' | 'unit'>;

const ratio: Computation = { compute: (first, second) => median(first) / median(second), unit: 'times' };
const speedUp: Computation = { compute: (first, second) => median(second) / median(first), unit: 'times as fast' };
const worst = (figure: string, unit: string): Computation & { figure: string } => ({
  compute: (values) => Math.max(...values),
  figure,
  unit,
});

const SEPARATE = 'runtree-separate';

const targets: Target[] = [
  {
    text: 'Turn: at most 1.5 times the empty workflow',
    workload: 'turn',
    of: ['runtree', 'empty'],
    ...ratio,
    holds: (value) => value <= 1.5,
  },
  {
    text: 'Turn: faster than `@temporalio/ai-sdk`',
    workload: 'turn',
    of: ['runtree', 'ai-sdk'],
    ...speedUp,
    holds: (value) => value > 1,
  },
  {
    text: 'Load: at least 1.4 times as fast as `@temporalio/ai-sdk`',
    workload: 'load',
    of: ['runtree', 'ai-sdk'],
    ...ratio,
    unit: speedUp.unit,
    holds: (value) => value >= 1.4,
  },
  {
    text: 'Tree: at least 1.25 times as fast as `@temporalio/ai-sdk`',
    workload: 'tree',
    of: ['runtree', 'ai-sdk'],
    ...speedUp,
    holds: (value) => value >= 1.25,
  },
  {
    text: 'Long 100: at least 1.3 times as fast as `@temporalio/ai-sdk`',
    workload: 'long100',
    of: ['runtree', 'ai-sdk'],
    ...speedUp,
    holds: (value) => value >= 1.3,
  },
  {
    text: 'Long 200: completes with under 1 MB of history',
    workload: 'long200',
    of: ['runtree'],
    ...worst('historyMb', 'MB'),
    holds: (value) => value < 1,
  },
  {
    text: 'All steps local, Turn: at most 0.65 times the empty workflow',
    workload: 'turn',
    of: ['runtree-local', 'empty'],
    ...ratio,
    holds: (value) => value <= 0.65,
  },
  {
    text: 'All steps local, Long 200: faster than LangGraph',
    workload: 'long200',
    of: ['runtree-local', 'langgraph'],
    ...speedUp,
    holds: (value) => value > 1,
  },
  ...[1, 100, 1_000].map(
    (viewers): Target => ({
      text: `Stream ${viewers.toLocaleString('en')}: median within 5 ms of the bare relay`,
      workload: `stream${viewers}`,
      of: [SEPARATE, 'relay'],
      compute: (first, second) => median(first) - median(second),
      unit: 'ms more',
      holds: (value) => value <= 5,
    }),
  ),
  {
    text: "Stream 1,000: p99 within 3 times the relay's",
    workload: 'stream1000',
    of: [SEPARATE, 'relay'],
    figure: 'p99Ms',
    ...ratio,
    holds: (value) => value <= 3,
  },
  {
    text: 'Stream 1,000: nothing lost, in any round',
    workload: 'stream1000',
    of: [SEPARATE],
    ...worst('lost', 'lost'),
    holds: (value) => value === 0,
  },
  {
    text: 'Waiting: worker under 500 MB',
    workload: 'waiting',
    of: [SEPARATE],
    ...worst('rssMb', 'MB'),
    holds: (value) => value < 500,
  },
  {
    text: 'Waiting: worker near idle, under 5% of a core',
    workload: 'waiting',
    of: [SEPARATE],
    ...worst('idlePercent', '% of a core'),
    holds: (value) => value < 5,
  },
  {
    text: 'Waiting: every answer starts its tool within 1 s',
    workload: 'waiting',
    of: [SEPARATE],
    ...worst('slowestMs', 'ms'),
    holds: (value) => value <= 1_000,
  },
];

export function isCompared({ workload, contender }: Cell): boolean {
  return targets.some(
    (target) => target.workload === workload.id && target.of.length > 1 && target.of.includes(contender),
  );
}

/** runtree misses a target where it fails. Where only the peer fails, there is nothing to compare. */
export function judge(cells: Cell[]): Verdict[] {
  return targets.map(({ text: target, workload, of, figure = 'value', compute, unit, holds }): Verdict => {
    const read = of.map((name) => cells.find((cell) => cell.workload.id === workload && cell.contender === name));
    if (read.some((cell) => cell?.failure && isRuntree(cell.contender))) return { target, unit, outcome: 'missed' };
    const values = read.map((cell) => valuesOf(cell, figure));
    if (values.some(({ length }) => length === 0)) return { target, unit, outcome: 'not measured' };
    const value = compute(values[0] ?? [], values[1] ?? []);
    return { target, value, unit, outcome: holds(value) ? 'met' : 'missed' };
  });
}
