import { obey } from './commands.js';
import { inParallel } from './in-parallel.js';
import { expectedAnswer } from './script.js';
import type { WorkTask } from './task.js';

/** Starts a run and waits for its answer. */
export type RunAgent = (prompt: string) => Promise<{ answer: unknown; workflowId?: string }>;

export interface Batch {
  task: WorkTask;
  runs: number;
  atOnce: number;
}

export interface BatchResult {
  totalMs: number;
  runs: { ms: number; workflowId?: string }[];
}

export type Driver = { runBatch(batch: Batch): Promise<BatchResult> };

/** Makes this process a contender. The clock runs here, and a wrong answer fails the batch. */
export function drive(runAgent: RunAgent, expect: (task: WorkTask) => unknown = expectedAnswer): void {
  obey({
    async runBatch({ task, runs: count, atOnce }) {
      const [prompt, expected] = [JSON.stringify(task), expect(task)];
      const batchStart = performance.now();
      const runs = await inParallel(count, atOnce, async () => {
        const start = performance.now();
        const { answer, workflowId } = await runAgent(prompt);
        if (answer !== expected) throw new Error(`A run answered ${JSON.stringify(answer)}, not "${expected}"`);
        return { ms: performance.now() - start, workflowId };
      });
      return { totalMs: performance.now() - batchStart, runs };
    },
  } satisfies Driver);
  console.log('ready');
}
