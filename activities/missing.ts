import type { Logger } from '../contracts/logger.js';
import type { RunRef } from '../contracts/steps.js';
import { type Attempt, RetryLater } from './attempt.js';

const RETRY_MS = 2_000;
const UNKNOWN_RUN_ATTEMPTS = 150;

/** Leaves the step to another worker, whose design may have the agent or tool. */
export function missingFromDesign(logger: Logger, { runId }: RunRef, name: string): RetryLater {
  logger.warn({ runId, name }, "A run needs an agent or tool that is not in this worker's design");
  return new RetryLater('design_changed', RETRY_MS);
}

/** The run has been erased, or is in the store of another deployment that shares this task queue. */
export function unknownRun(logger: Logger, { runId }: RunRef, { ticket }: Attempt): { kind: 'ended' } {
  if (ticket.number >= UNKNOWN_RUN_ATTEMPTS) return { kind: 'ended' };
  logger.warn({ runId }, "A run is not in this worker's store. Give each store its own RUNTREE_TASK_QUEUE");
  throw new RetryLater('not_found', RETRY_MS);
}
