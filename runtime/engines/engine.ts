import type { StepHandlers } from '../../activities/run-steps.js';
import type { Schedule } from '../../contracts/api.js';
import type { RunStart } from '../../contracts/steps.js';

export type Timing = Pick<Schedule, 'cron' | 'timezone' | 'every' | 'paused' | 'createdAt'>;

/** An `idle` workflow only waits to be woken. A `closed` one has ended, and cannot be started again. */
export type WorkflowState = 'open' | 'idle' | 'closed' | 'missing';

export interface WorkerOptions {
  concurrency: number;
  drainMs: number;
}

/** Decides what happens next. Every method can be repeated safely, and throws only when the engine is out of reach. */
export interface Engine {
  /** Starts the run's workflow, unless it has one. Under load, each tenant's work gets an equal share. */
  start(ref: RunStart, tenant: string): Promise<void>;
  /** Does nothing if the run has no open workflow: one that starts later reads the store anyway. */
  wake(runId: string, callId: string | null): Promise<void>;
  cancel(runId: string): Promise<void>;
  inspect(runId: string): Promise<WorkflowState>;
  /** Makes, pauses, resumes or, with null, removes a schedule. Its times never change. */
  setSchedule(key: string, timing: Timing | null): Promise<void>;
  isUp(): Promise<boolean>;
  /** Executes steps in this process until `close`. */
  work(steps: StepHandlers, options: WorkerOptions): Promise<void>;
  /** Lets steps in flight finish, up to the drain time, and takes no more. */
  drain(): Promise<void>;
  close(): Promise<void>;
}
