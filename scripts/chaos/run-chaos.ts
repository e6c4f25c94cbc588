import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { Api } from './api.js';
import { RESUME_TARGET_MS } from './check/resuming.js';
import { collect } from './collect.js';
import { createDice } from './dice.js';
import { type Evidence, type Fault, faultKinds } from './evidence.js';
import { inflict } from './faults.js';
import { Fleet } from './fleet.js';
import { type DatabaseKind, type Defer, startServices } from './services.js';
import { Users } from './users.js';
import { Witness } from './witness.js';

/** With no event for this long after the last fault, what has not ended is stuck. */
const STUCK_MS = 60_000;

export interface ChaosOptions {
  seed: number;
  /** At least this many. Probes add theirs, and a fault that would find the system idle adds one. */
  trees: number;
  database: DatabaseKind;
  /**
   * A `quick` run has each fault once, with short outages, one straight after the other. A `full` one has each twice,
   * and leaves a killed worker's runs alone until they should have resumed, so that this can be timed.
   */
  pace: 'quick' | 'full';
  /** The limit on the run's time. */
  signal: AbortSignal;
  onFault?(fault: Fault): void;
}

export interface ChaosResult {
  evidence: Evidence;
  /** What the servers and workers logged. */
  log: string[];
}

/** Runs trees through a seeded schedule of faults. However it ends, it leaves no process and no file. */
export async function runChaos(options: ChaosOptions): Promise<ChaosResult> {
  const cleanUps: (() => unknown)[] = [];
  try {
    return await run(options, (cleanUp) => cleanUps.unshift(cleanUp));
  } finally {
    for (const cleanUp of cleanUps) await cleanUp();
  }
}

async function run({ seed, trees, database, pace, signal, onFault }: ChaosOptions, defer: Defer): Promise<ChaosResult> {
  const dice = createDice(seed);
  const surprises: string[] = [];
  const onSurprise = (what: string): void => void surprises.push(what);
  const services = await startServices(database, defer);
  const witness = new Witness(dice);
  const fleet = new Fleet({ ...services.env, CHAOS_WITNESS: await witness.listen() }, onSurprise);
  defer(() => witness.close());
  defer(() => fleet.close());
  // This also ends the wait for a process that never gets ready, or never drains.
  signal.addEventListener('abort', () => void fleet.close());
  signal.throwIfAborted();
  const [key] = await Promise.all([
    fleet.createKey(),
    ...[1, 2].flatMap(() => [fleet.startWorker(), fleet.startServer()]),
  ]);

  const leave = new AbortController();
  setMaxListeners(0, leave.signal);
  defer(() => leave.abort());
  const api = new Api(fleet, key, onSurprise);
  const users = new Users(api, dice, leave.signal, onSurprise);
  const stage = { dice, fleet, services, users, witness, longOutages: pace === 'full', signal };

  const rounds = pace === 'full' ? [1, 2] : [1];
  const schedule = rounds.flatMap((round) => dice.shuffle(`round ${round}`, faultKinds));
  const faults: Fault[] = [];
  let arrived = 0;
  for (const [index, kind] of schedule.entries()) {
    for (; arrived < (trees * (index + 1)) / schedule.length; arrived++) users.arrive();
    const fault = await inflict(kind, `fault ${index}`, stage);
    faults.push(fault);
    onFault?.(fault);
    if (pace === 'full' && kind === 'kill-worker')
      await sleep(Math.max(0, fault.at + RESUME_TARGET_MS - Date.now()), undefined, { signal });
  }

  users.progressAt = Date.now();
  while (users.busy && Date.now() < users.progressAt + STUCK_MS) await sleep(50, undefined, { signal });
  leave.abort();
  await users.left();
  const stored = await collect(api, users.visits, signal);
  return { evidence: { ...stored, attempts: [...witness.attempts], faults, surprises }, log: fleet.log };
}
