import { setTimeout as sleep } from 'node:timers/promises';
import type { Driver } from '../processes/driver.js';
import { compiled } from './child.js';
import { contenders } from './contenders.js';
import type { Deployment } from './deployment.js';
import { historyOf } from './history.js';
import { type BatchWorkload, type Measure, warmUpAt } from './workloads.js';

// Work that trails a result counts as this batch's CPU time, and stays out of the next batch.
const SETTLE_MS = 200;

/** Turn, Load, Tree and Long. */
export async function prepareBatches(deployment: Deployment, scale: number): Promise<Measure<BatchWorkload>> {
  const { driver: module, separate } = contenders[deployment.name];
  const server = separate ? await deployment.startServer() : undefined;
  const env = server && { RUNTREE_URL: server.url, RUNTREE_API_KEY: server.apiKey };
  const driver = await deployment.start<Driver>(separate ? 'client' : 'app', [compiled(`contenders/${module}`)], {
    env,
  });
  for (const batch of warmUpAt(scale)) await driver.call('runBatch', batch);
  await sleep(SETTLE_MS);

  return async ({ batch, figures, columns }) => {
    const cpuBefore = await deployment.cpuMs();
    const result = await driver.call('runBatch', batch);
    await sleep(SETTLE_MS);
    const measured = figures(result, (await deployment.cpuMs()) - cpuBefore);
    const workflowId = result.runs[0]?.workflowId;
    if (!(columns.historyMb && workflowId)) return measured;
    return { ...measured, ...(await historyOf(deployment.services.temporalAddress, workflowId)) };
  };
}
