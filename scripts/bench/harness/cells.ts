import { type ContenderName, contenderNames } from './contenders.js';
import type { Options } from './options.js';
import { type Figures, type Workload, workloadsAt } from './workloads.js';

/** One contender at one workload. */
export interface Cell<Kind extends Workload = Workload> {
  workload: Kind;
  contender: ContenderName;
  rounds: Figures[];
  /** How long its first round took. */
  seconds?: number;
  failure?: string;
}

export function selectCells({ only, contenders = contenderNames, scale }: Options): Cell[] {
  // Stream and Waiting have runtree only as `serve` and `worker`, so there its plain name selects that.
  const isChosen = (name: ContenderName, { kind }: Workload): boolean =>
    contenders.includes(name) || (kind !== 'batch' && name === 'runtree-separate' && contenders.includes('runtree'));
  return workloadsAt(scale)
    .filter(({ id, group }) => !only || only.includes(id) || only.includes(group))
    .flatMap((workload) =>
      workload.contenders
        .filter((name) => isChosen(name, workload))
        .map((contender) => ({ workload, contender, rounds: [] })),
    );
}

/** A figure in each round that has it. A cell that failed has none. */
export function valuesOf(cell: Cell | undefined, figure: string): number[] {
  return !cell || cell.failure ? [] : cell.rounds.flatMap((figures) => figures[figure] ?? []);
}
