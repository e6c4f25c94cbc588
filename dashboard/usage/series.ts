import type { UsageRow } from 'runtree/client';
import { tokensOf } from '../ui/format.js';

const DAY_MS = 86_400_000;

export type Metric = 'cost' | 'tokens';

export interface Series {
  name: string;
  /** The sum of the rows that have a price. */
  cost: number;
  tokens: number;
  attempts: number;
  failed: number;
  /** How many of the attempts are missing from `cost`. */
  unpriced: number;
  /** The chosen metric, for each day. */
  daily: number[];
}

/** The last UTC days, ending today. */
export function lastDays(count: number): string[] {
  return Array.from({ length: count }, (_, index) =>
    new Date(Date.now() - (count - 1 - index) * DAY_MS).toISOString().slice(0, 10),
  );
}

export function sumRows(name: string, rows: UsageRow[], days: string[], metric: Metric): Series {
  const sum = (of: UsageRow[], amount: (row: UsageRow) => number): number =>
    of.reduce((total, row) => total + amount(row), 0);
  const cost = (row: UsageRow): number => row.costUsd ?? 0;
  const byDay = Map.groupBy(rows, ({ day }) => day);
  return {
    name,
    cost: sum(rows, cost),
    tokens: sum(rows, tokensOf),
    attempts: sum(rows, ({ attempts }) => attempts),
    failed: sum(rows, ({ attempts, successRate }) => Math.round(attempts * (1 - successRate))),
    unpriced: sum(rows, ({ attempts, costUsd }) => (costUsd === null ? attempts : 0)),
    daily: days.map((day) => sum(byDay.get(day) ?? [], metric === 'cost' ? cost : tokensOf)),
  };
}

/** One series for each agent or model, largest first. */
export function seriesBy(group: 'agent' | 'model', rows: UsageRow[], days: string[], metric: Metric): Series[] {
  return [...Map.groupBy(rows, (row) => row[group] ?? '')]
    .map(([name, own]) => sumRows(name, own, days, metric))
    .sort((a, b) => b[metric] - a[metric]);
}

/** Null where nothing in the series has a price. */
export const costOf = ({ cost, unpriced, attempts }: Series): number | null => (unpriced === attempts ? null : cost);

/** The top of an axis: a round number whose half is round too. */
export function roundUp(value: number): number {
  const unit = value > 0 ? 10 ** Math.floor(Math.log10(value)) : 0;
  return unit * ([1, 2, 4, 6, 8].find((digit) => digit * unit >= value) ?? 10);
}
