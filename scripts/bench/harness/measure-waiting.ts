import { setTimeout as sleep } from 'node:timers/promises';
import { type Client, createClient } from '../../../client/index.js';
import { now } from '../processes/clock.js';
import { inParallel } from '../processes/in-parallel.js';
import { median } from '../processes/statistics.js';
import type { Deployment } from './deployment.js';
import { startWaiting, type Waiting } from './waiting-run.js';
import type { Measure, WaitingWorkload } from './workloads.js';

export async function prepareWaiting(deployment: Deployment): Promise<Measure<WaitingWorkload>> {
  const { worker, ...server } = await deployment.startServer();
  const client = createClient(server);
  await approve(client, await startWaiting(client, { kind: 'approval' }));

  return async ({ runs, answers, idleMs }) => {
    const waiting = await inParallel(runs, 50, () => startWaiting(client, { kind: 'approval' }));
    await sleep(idleMs / 2);
    const [before, idleFrom] = [await worker.call('usage'), now()];
    await sleep(idleMs);
    const { cpuMs, rssMb, peakRssMb } = await worker.call('usage');
    const idlePercent = (100 * (cpuMs - before.cpuMs)) / (now() - idleFrom);

    const open = await countOpen(client);
    if (open !== runs) throw new Error(`${open} runs were waiting, not ${runs}`);

    // The older ones have left the worker's cache, and must be replayed.
    const chosen = waiting.filter((_, index) => index % Math.ceil(runs / answers) === 0);
    const delays: number[] = [];
    for (const run of chosen) delays.push(await approve(client, run));
    return { value: median(delays), slowestMs: Math.max(...delays), rssMb, peakRssMb, idlePercent };
  };
}

/** Gives the time from sending the answer to the start of the tool's handler, which the run's output tells. */
async function approve({ runs, awaits }: Client, { runId, awaitId }: Waiting): Promise<number> {
  const sentAt = now();
  await awaits.answer(awaitId, { approved: true });
  const { status, output } = await runs.result(runId);
  const delay = Number(String(output).replace('at ', '')) - sentAt;
  if (status === 'completed' && delay > 0) return delay;
  throw new Error(`An approved run ended as ${status}, with ${JSON.stringify(output)}`);
}

async function countOpen({ awaits }: Client): Promise<number> {
  let [count, cursor]: [number, string | undefined] = [0, undefined];
  do {
    const page = await awaits.list({ cursor });
    count += page.awaits.length;
    cursor = page.next ?? undefined;
  } while (cursor);
  return count;
}
