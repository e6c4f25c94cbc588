import type { Logger } from '../contracts/logger.js';
import { type LiveRun, listLiveRuns } from '../store/reads/runs.js';
import { listSchedules } from '../store/schedules.js';
import type { Store } from '../store/store.js';
import { abandonRun } from '../store/writes/control.js';
import { syncSchedule } from './courier.js';
import type { Engine } from './engines/engine.js';
import { type Periodic, periodically } from './periodic.js';

const PAUSE_MS = 5_000;
const PAGE = 50;

/**
 * Holds the engine to the store's record: it starts a workflow or schedule that the engine has lost, repeats a wake that it has lost, and ends a run
 * whose workflow was terminated. While all is well it checks one page at a time, so thousands of waiting runs cost
 * little; once it finds something amiss, it goes through the rest at once.
 */
export function startSweep(store: Store, engine: Engine, logger: Logger): Periodic {
  let afterRun = '';
  let scheduleCursor: string | undefined;
  let firstRound = true;

  const mendRun = async ({ id: runId, root_id: rootId, tenant, status }: LiveRun): Promise<boolean> => {
    const ref = { runId, rootId };
    const state = await engine.inspect(runId);
    if (state === 'idle' && (status === 'running' || status === 'queued')) await engine.wake(runId, null);
    // A child is its parent's to start, and to end.
    if (runId !== rootId) return false;
    if (state === 'missing') await engine.start({ ...ref, step: 1 }, tenant);
    if (state === 'closed') await store.write(ref, (ledger) => abandonRun(ledger, ref, 'terminated'));
    return state === 'missing';
  };

  return periodically('The sweep for lost workflows', PAUSE_MS, logger, async (signal) => {
    // One run or schedule that always fails must not hide those after it.
    const errors: unknown[] = [];
    const noted = (error: unknown): void => void errors.push(error);
    let thorough = false;
    do {
      const runs = await store.query((sql) => listLiveRuns(sql, afterRun, PAGE));
      thorough = (await Promise.all(runs.map((run) => mendRun(run).catch(noted)))).includes(true);
      afterRun = runs.length === PAGE ? (runs.at(-1)?.id ?? '') : '';
    } while (thorough && afterRun !== '' && !signal.aborted);

    do {
      const { rows, next } = await store.query((sql) =>
        listSchedules(sql, undefined, { cursor: scheduleCursor, limit: 10 }),
      );
      await Promise.all(rows.map(({ key }) => syncSchedule(store, engine, key).catch(noted)));
      scheduleCursor = next ?? undefined;
    } while (firstRound && errors.length === 0 && scheduleCursor !== undefined && !signal.aborted);
    if (errors.length > 0) throw errors[0];
    firstRound = false;
  });
}
