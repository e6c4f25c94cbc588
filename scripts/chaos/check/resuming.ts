import type { Evidence } from '../evidence.js';
import { faultThatCrashed, stepsOf } from './attempts.js';
import { timeOf, viewRuns } from './steps-of.js';

export const RESUME_TARGET_MS = 15_000;

/** For each step of a killed worker, in rising order. The claim that takes it over logs the crash, which marks the time. */
export function resumeTimes(evidence: Evidence): number[] {
  return stepsOf(viewRuns(evidence))
    .flatMap((step) =>
      step.failures.flatMap((failure) => {
        const crashed = failure.data.code === 'worker_crashed';
        const fault = crashed ? faultThatCrashed(failure, step, evidence.faults) : undefined;
        return fault?.kind === 'kill-worker' ? [timeOf(failure) - fault.at] : [];
      }),
    )
    .sort((a, b) => a - b);
}

/** Holds only at full pace, where no other fault follows a kill within the target. */
export function lateResumes(evidence: Evidence): string[] {
  return resumeTimes(evidence)
    .filter((ms) => ms > RESUME_TARGET_MS)
    .map((ms) => `resuming: a killed worker's step took ${ms} ms`);
}
