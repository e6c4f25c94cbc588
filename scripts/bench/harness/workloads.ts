import type { Batch, BatchResult } from '../processes/driver.js';
import { median } from '../processes/statistics.js';
import type { TurnsTask } from '../processes/task.js';
import type { ContenderName } from './contenders.js';

/** One round's measurements, by name. `value` is the one that the workload is ranked by. */
export type Figures = Record<string, number>;

interface Common {
  /** Its name for `--only`. The three sizes of Stream share one. */
  group: string;
  /** Also names its cells. */
  id: string;
  title: string;
  description: string;
  contenders: ContenderName[];
  /** The heading of each figure. */
  columns: { value: string } & Record<string, string>;
  /** What `value` is also shown as a multiple of. */
  references: ContenderName[];
}

export interface BatchWorkload extends Common {
  kind: 'batch';
  batch: Batch;
  figures(result: BatchResult, cpuMs: number): Figures;
}

export type StreamWorkload = Common & { kind: 'stream'; viewers: number; deltas: number };
export type WaitingWorkload = Common & { kind: 'waiting'; runs: number; answers: number; idleMs: number };
export type Workload = BatchWorkload | StreamWorkload | WaitingWorkload;

/** Measures one round of a workload, on a contender that is running and warm. */
export type Measure<Kind extends Workload> = (workload: Kind) => Promise<Figures>;

const MAIN: ContenderName[] = ['empty', 'runtree', 'ai-sdk', 'runtree-local', 'langgraph', 'dbos', 'plain'];
const ALL: ContenderName[] = [...MAIN, 'runtree-sqlite', 'runtree-separate'];

const turnsOf = (turns: number, bytes = 1_000): TurnsTask => ({ kind: 'turns', turns, bytes });
const count = (value: number): string => value.toLocaleString('en');

type Size = (full: number, least?: number) => number;

const sizeAt =
  (scale: number): Size =>
  (full, least = 1) =>
    Math.max(least, Math.round(full * scale));

export function warmUpAt(scale: number): Batch[] {
  const size = sizeAt(scale);
  return [
    { task: { kind: 'tree', children: size(5), child: turnsOf(1) }, runs: 1, atOnce: 1 },
    { task: turnsOf(10), runs: size(10), atOnce: 10 },
  ];
}

export function workloadsAt(scale: number): Workload[] {
  const size = sizeAt(scale);
  return [
    turn(size(7)),
    load(size(150), size(50)),
    tree(size(100)),
    ...[100, 200].map((turns) => long(turns, size(turns))),
    ...[1, 100, 1_000].map((viewers) => stream(viewers, size(viewers), size(150, 20))),
    waiting(size(5_000), size(20), size(10_000, 1_000)),
  ];
}

function batchWorkload(id: string, rest: Omit<BatchWorkload, 'kind' | 'id' | 'group' | 'references'>): BatchWorkload {
  return { kind: 'batch', id, group: id, references: ['empty', 'ai-sdk'], ...rest };
}

function turn(runs: number): Workload {
  const turns = 10;
  return batchWorkload('turn', {
    title: 'Turn',
    description: `Runs of ${turns} turns with 1 KB results, one at a time; the median of ${runs}, over ${turns}.`,
    contenders: ALL,
    columns: { value: 'ms a turn', cpuMs: 'CPU ms a turn' },
    batch: { task: turnsOf(turns), runs, atOnce: 1 },
    figures: (result, cpuMs) => ({
      value: median(result.runs.map(({ ms }) => ms)) / turns,
      cpuMs: cpuMs / runs / turns,
    }),
  });
}

function load(runs: number, atOnce: number): Workload {
  return batchWorkload('load', {
    title: 'Load',
    description: `${runs} runs of 3 turns, ${atOnce} at a time. Here more is better.`,
    contenders: ALL,
    columns: { value: 'Runs a second', cpuMs: 'CPU ms a run' },
    batch: { task: turnsOf(3), runs, atOnce },
    figures: ({ totalMs }, cpuMs) => ({ value: runs / (totalMs / 1_000), cpuMs: cpuMs / runs }),
  });
}

function tree(children: number): Workload {
  return batchWorkload('tree', {
    title: 'Tree',
    description: `A root with ${children} children of 1 turn, all at once.`,
    contenders: MAIN,
    columns: { value: 'Seconds', cpuMs: 'CPU ms a child' },
    batch: { task: { kind: 'tree', children, child: turnsOf(1) }, runs: 1, atOnce: 1 },
    figures: ({ totalMs }, cpuMs) => ({ value: totalMs / 1_000, cpuMs: cpuMs / children }),
  });
}

function long(nominal: number, turns: number): Workload {
  return batchWorkload(`long${nominal}`, {
    title: `Long ${nominal}`,
    description: `One run of ${turns} turns with 5 KB results and no trimming. History is summed over continue-as-new.`,
    contenders: MAIN,
    columns: { value: 'Seconds', cpuMs: 'CPU ms a turn', historyMb: 'History, MB', historyEvents: 'History events' },
    batch: { task: turnsOf(turns, 5_000), runs: 1, atOnce: 1 },
    figures: ({ totalMs }, cpuMs) => ({ value: totalMs / 1_000, cpuMs: cpuMs / turns }),
  });
}

function stream(nominal: number, viewers: number, deltas: number): Workload {
  return {
    kind: 'stream',
    group: 'stream',
    id: `stream${nominal}`,
    title: `Stream ${count(nominal)}`,
    description: `${deltas} deltas, 50 a second, from the provider's chunk to each viewer. Viewers: ${count(viewers)}.`,
    contenders: ['runtree-separate', 'relay'],
    columns: { value: 'Median, ms', p99Ms: 'p99, ms', lost: 'Lost', cpuMs: 'CPU ms a delta' },
    references: ['relay'],
    viewers,
    deltas,
  };
}

function waiting(runs: number, answers: number, idleMs: number): Workload {
  return {
    kind: 'waiting',
    group: 'waiting',
    id: 'waiting',
    title: 'Waiting',
    description:
      `${count(runs)} runs wait for approval. The worker is watched for ${idleMs / 1_000} s; ` +
      `then ${answers} of them, from old to new, are answered over HTTP.`,
    contenders: ['runtree-separate'],
    columns: {
      value: 'Answer to tool, median ms',
      slowestMs: 'Slowest, ms',
      rssMb: 'Worker RSS, MB',
      peakRssMb: 'At its peak, MB',
      idlePercent: 'Idle CPU, % of a core',
    },
    references: [],
    runs,
    answers,
    idleMs,
  };
}
