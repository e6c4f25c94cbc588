import { join } from 'node:path';
import { messageOf } from '../../../contracts/errors.js';
import type { Cell } from './cells.js';
import { type ContenderName, contenderNames, isRuntree } from './contenders.js';
import { Deployment } from './deployment.js';
import { formatNumber } from './format.js';
import { prepareBatches } from './measure-batches.js';
import { prepareStream } from './measure-stream.js';
import { prepareWaiting } from './measure-waiting.js';
import type { Options } from './options.js';
import type { Services } from './services.js';
import { isCompared } from './targets.js';
import type { Measure, Workload } from './workloads.js';

/** A cell that takes longer is measured once, unless a target compares its time. */
export const SLOW_SECONDS = 3;

const START_SECONDS = 120;

type Prepare<Kind extends Workload> = (deployment: Deployment, scale: number) => Promise<Measure<Kind>>;

interface Bench {
  services: Services;
  options: Options;
  interrupted: AbortSignal;
}

/** Fills the cells. Waiting is last, since it leaves thousands of workflows open. */
export async function measureCells(cells: Cell[], bench: Bench): Promise<void> {
  const ofKind = <Kind extends Workload['kind']>(kind: Kind): Cell<Workload & { kind: Kind }>[] =>
    cells.filter((cell): cell is Cell<Workload & { kind: Kind }> => cell.workload.kind === kind);
  await measureRounds(ofKind('batch'), prepareBatches, bench);
  await measureRounds(ofKind('stream'), prepareStream, bench);
  await measureRounds(ofKind('waiting'), prepareWaiting, bench);
}

/** In each round the contenders take turns, in the opposite order to the round before, so drift favours none. */
async function measureRounds<Kind extends Workload>(
  cells: Cell<Kind>[],
  prepare: Prepare<Kind>,
  bench: Bench,
): Promise<void> {
  const { rounds, everyRound } = bench.options;
  const isWorthRepeating = (cell: Cell): boolean =>
    everyRound || isCompared(cell) || (cell.seconds ?? 0) <= SLOW_SECONDS;
  for (let round = 1; round <= rounds; round++) {
    for (const name of round % 2 ? contenderNames : contenderNames.toReversed()) {
      const due = cells.filter((cell) => cell.contender === name && !cell.failure && isWorthRepeating(cell));
      while (due.length > 0 && !bench.interrupted.aborted) await measureUntilFailure(name, due, prepare, bench);
    }
  }
}

/** Takes cells off `due`. Only this contender's processes exist meanwhile, and a failure ends them. */
async function measureUntilFailure<Kind extends Workload>(
  name: ContenderName,
  due: Cell<Kind>[],
  prepare: Prepare<Kind>,
  { services, options, interrupted }: Bench,
): Promise<void> {
  const deployment = new Deployment(name, services, interrupted);
  // A contender that cannot start fails in all its cells.
  let atStake = due.length;
  try {
    await deployment.createDatabase();
    const measure = await deployment.within(START_SECONDS, prepare(deployment, options.scale));
    atStake = 1;
    for (const cell of [...due]) {
      const { workload, rounds } = cell;
      const [label, start] = [`${workload.id}.${name}.${rounds.length + 1}`, performance.now()];
      const measuring =
        options.profile && isRuntree(name)
          ? deployment.profile(join(options.profile, label), () => measure(workload))
          : measure(workload);
      const figures = await deployment.within(options.limit * (workload.kind === 'waiting' ? 10 : 1), measuring);
      rounds.push(figures);
      cell.seconds ??= (performance.now() - start) / 1_000;
      due.shift();
      console.error(`${label}: ${formatNumber(figures.value)} (${workload.columns.value})`);
    }
  } catch (error) {
    if (interrupted.aborted) return;
    for (const cell of due.splice(0, atStake)) cell.failure = messageOf(error);
    console.error(`${name} failed: ${messageOf(error)}`);
  } finally {
    await deployment.stop();
  }
}
