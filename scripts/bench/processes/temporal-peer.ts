import { execFileSync } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { WorkerOptions } from '@temporalio/worker';
import { setting } from './commands.js';
import type { RunAgent } from './driver.js';
import { sdkFor, type TemporalPeer } from './temporal-sdk.js';

// Those of runtime/engines/temporal-worker.ts. Change both together.
const WORKER_SETTINGS = {
  maxConcurrentActivityTaskExecutions: 200,
  maxCachedWorkflows: 400,
  stickyQueueScheduleToStartTimeout: '2 seconds',
} satisfies Partial<WorkerOptions>;

/** A worker and a client in this process, for the workflow `agent` of `workflows/<peer>.ts`. */
export async function startTemporalPeer(
  peer: TemporalPeer,
  options: Pick<WorkerOptions, 'activities' | 'plugins'>,
): Promise<RunAgent> {
  const [address, taskQueue] = [setting('TEMPORAL_ADDRESS'), setting('RUNTREE_TASK_QUEUE')];
  const codePath = join(setting('BENCH_SCRATCH'), `${peer}-bundle.js`);
  // In a process of its own, so that webpack leaves nothing on this one's heap.
  const bundler = fileURLToPath(new URL('bundle.js', import.meta.url));
  if (!existsSync(codePath)) execFileSync(process.execPath, [bundler, peer, codePath]);

  const sdk = sdkFor(peer);
  sdk.worker.Runtime.install({ logger: new sdk.worker.DefaultLogger('ERROR') });
  // The floor gets all of runtree's tuning. The peers run their users' code in the sandbox, and keep the SDK's aids for it.
  const Worker =
    peer === 'empty'
      ? (await import('../../../dist/runtime/engines/temporal-worker.js')).UnwatchedWorker
      : sdk.worker.Worker;
  const worker = await Worker.create({
    connection: await sdk.worker.NativeConnection.connect({ address }),
    taskQueue,
    workflowBundle: { codePath },
    ...WORKER_SETTINGS,
    ...options,
  });
  void worker.run();

  const client = new sdk.client.Client({ connection: await sdk.client.Connection.connect({ address }) });
  return async (prompt) => {
    const workflowId = randomUUID();
    return { workflowId, answer: await client.workflow.execute('agent', { workflowId, taskQueue, args: [prompt] }) };
  };
}
