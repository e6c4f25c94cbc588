import { setTimeout as sleep } from 'node:timers/promises';
import type { Dice } from './dice.js';
import type { Fault, FaultKind } from './evidence.js';
import type { Fleet, Member } from './fleet.js';
import type { Services } from './services.js';
import type { Users } from './users.js';
import type { Witness } from './witness.js';

/** Past the 10 seconds after which Temporal gives up on a heartbeat or a workflow task, and the 8 of a claim. */
const PAST_TIMEOUTS_MS = 13_000;
const WAIT_FOR_WORK_MS = 45_000;

export interface Stage {
  dice: Dice;
  fleet: Fleet;
  services: Services;
  users: Users;
  witness: Witness;
  /** Whether outages may outlast the product's timeouts. A freeze always does. */
  longOutages: boolean;
  signal: AbortSignal;
}

/** Waits until there is work for the fault to hit, commits it, and mends what it broke. */
export async function inflict(kind: FaultKind, label: string, stage: Stage): Promise<Fault> {
  const { dice, fleet, services, users, witness, signal } = stage;
  const wait = (ms: number): Promise<void> => sleep(ms, undefined, { signal });
  const inFlight = (victim?: Member): Fault['inFlight'] => ({
    steps: [...witness.open].filter(({ worker }) => !victim || worker === victim.name).length,
    subscribers: [...users.sockets.values()].filter((server) => !victim || server === victim.name).length,
  });
  const hasWork = (): boolean => inFlight().steps > 0 && inFlight().subscribers > 0;

  await wait(dice.int(`lead ${label}`, 0, stage.longOutages ? 2_500 : 300));
  for (const deadline = Date.now() + WAIT_FOR_WORK_MS; !hasWork() && Date.now() < deadline; ) {
    if (!users.busy) users.arrive();
    await wait(10);
  }
  const release = witness.hold();
  const fault: Fault = { kind, at: Date.now(), endedAt: 0, inFlight: inFlight() };

  const choose = (group: Set<Member>, load: keyof Fault['inFlight']): Member => {
    const busy = [...group].filter((member) => inFlight(member)[load] > 0);
    const victim = dice.pick(`victim ${label}`, busy.length > 0 ? busy : [...group]);
    Object.assign(fault, { victim: victim.name, inFlight: inFlight(victim) });
    return victim;
  };
  // The held steps end during the outage, so that their results have to outlast it.
  const outage = async (): Promise<void> => {
    release();
    await wait(stage.longOutages ? dice.pick(`length ${label}`, [2_000, 6_000, PAST_TIMEOUTS_MS]) : 500);
  };
  const probedOutage = async (): Promise<void> => {
    [fault.probe] = await Promise.all([users.probe(), outage()]);
  };
  const drain = async (member: Member): Promise<void> => {
    const [code] = await Promise.all([member.end('SIGTERM'), wait(500).then(release)]);
    fault.exitCodes = [...(fault.exitCodes ?? []), code];
  };
  const roll = async (): Promise<void> => {
    fleet.design += 1;
    const busiestFirst = [...fleet.workers].sort((a, b) => inFlight(b).steps - inFlight(a).steps);
    for (const worker of busiestFirst) await Promise.all([drain(worker), fleet.startWorker()]);
  };

  const faults: Record<FaultKind, () => Promise<unknown>> = {
    'kill-worker': async () => {
      await choose(fleet.workers, 'steps').end('SIGKILL');
      release();
      await fleet.startWorker();
    },
    'freeze-worker': async () => {
      const victim = choose(fleet.workers, 'steps');
      victim.signal('SIGSTOP');
      release();
      await wait(PAST_TIMEOUTS_MS).finally(() => victim.signal('SIGCONT'));
    },
    'roll-workers': () => users.awayDuring(roll()),
    'kill-server': async () => {
      await choose(fleet.servers, 'subscribers').end('SIGKILL');
      release();
      await fleet.startServer();
    },
    'drain-server': () => Promise.all([drain(choose(fleet.servers, 'subscribers')), fleet.startServer()]),
    'restart-temporal': () => services.restartTemporal(probedOutage),
    'wipe-temporal': () => services.wipeTemporal(probedOutage),
    'restart-database': () => {
      users.storeCrash = { from: Date.now(), to: Infinity };
      return services.restartDatabase(() => {
        users.storeCrash.to = Date.now();
        return probedOutage();
      });
    },
    'kill-redis': () => services.killRedis(outage),
    'flush-redis': () => services.flushRedis(),
    'stall-redis': () => services.stallRedis(outage),
  };
  await faults[kind]().finally(release);
  fault.endedAt = Date.now();
  return fault;
}
