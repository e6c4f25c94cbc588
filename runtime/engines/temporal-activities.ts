import { Context } from '@temporalio/activity';
import { ApplicationFailure, ApplicationFailureCategory } from '@temporalio/common';
import { type EngineAttempt, RetryLater } from '../../activities/attempt.js';
import type { StepHandlers } from '../../activities/run-steps.js';
import { RuntreeError } from '../../contracts/errors.js';
import type { Logger } from '../../contracts/logger.js';
import type { Steps } from '../../contracts/steps.js';

/** Temporal's cancel reaches an activity only in the answer to a heartbeat. */
export const HEARTBEAT_MS = 1_000;

export function toActivities(steps: StepHandlers, shutdown: AbortSignal, logger: Logger): Steps {
  const activity =
    <Ref extends object, Outcome>(step: (ref: Ref, attempt: EngineAttempt) => Promise<Outcome>) =>
    async (ref: Ref): Promise<Outcome> => {
      const context = Context.current();
      const { workflowExecution, activityId, attempt } = context.info;
      const ticket = { token: crypto.randomUUID(), task: `${workflowExecution?.runId}/${activityId}`, number: attempt };
      const heartbeat = setInterval(() => context.heartbeat(), HEARTBEAT_MS);
      try {
        return await step(ref, { ticket, abandoned: context.cancellationSignal, shutdown });
      } catch (err) {
        if (!(err instanceof RetryLater)) logger.error({ ...ref, err }, 'A step failed, and will be retried');
        throw toFailure(err);
      } finally {
        clearInterval(heartbeat);
      }
    };
  return {
    modelStep: activity(steps.modelStep),
    toolStep: activity(steps.toolStep),
    endRun: activity(steps.endRun),
    fireSchedule: activity(steps.fireSchedule),
  };
}

/** Temporal gets a code, and never a message or cause, which could hold a run's content. */
function toFailure(error: unknown): ApplicationFailure {
  const code = error instanceof RetryLater || error instanceof RuntreeError ? error.code : 'internal';
  // Zero would mean the policy's own interval.
  const delayMs = error instanceof RetryLater ? Math.max(1, Math.round(error.delayMs)) : undefined;
  const failure = ApplicationFailure.create({
    type: code,
    message: code,
    // A workflow that retries a local step can read the delay from `details` only.
    ...(delayMs && { nextRetryDelay: delayMs, details: [delayMs] }),
    // We have logged what is worth logging.
    category: ApplicationFailureCategory.BENIGN,
  });
  failure.stack = '';
  return failure;
}
