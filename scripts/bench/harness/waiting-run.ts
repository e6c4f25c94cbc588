import type { Client } from '../../../client/index.js';
import type { Task } from '../processes/task.js';

export interface Waiting {
  runId: string;
  awaitId: string;
}

/** Starts a run, and returns once it waits for approval. */
export async function startWaiting({ runs }: Client, task: Task): Promise<Waiting> {
  const { id: runId } = await runs.start({ agent: 'signer', input: JSON.stringify(task) });
  for await (const event of runs.follow(runId)) {
    if (event.type === 'await_start') return { runId, awaitId: event.data.awaitId };
  }
  throw new Error('A run ended without asking for approval');
}
