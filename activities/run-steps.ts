import type { RunRef, Steps } from '../contracts/steps.js';
import { abandonRun } from '../store/writes/control.js';
import type { Attempt } from './attempt.js';
import { modelStep } from './model-step.js';
import type { StepServices } from './step-services.js';
import { toolStep } from './tool-step.js';

/** The steps as an engine calls them: with the attempt that it is making. */
export type StepHandlers = {
  [Name in keyof Steps]: (ref: Parameters<Steps[Name]>[0], attempt: Attempt) => ReturnType<Steps[Name]>;
};

/** The steps of a run, each aborted as soon as the bus says that its run has ended. */
export function createRunSteps(services: StepServices): Omit<StepHandlers, 'fireSchedule'> {
  const inFlight = new Map<AbortController, string>();
  services.bus.onAbort((runIds) => {
    const ended = new Set(runIds);
    for (const [controller, runId] of inFlight) if (ended.has(runId)) controller.abort();
  });

  const abortable =
    <Ref extends RunRef, Outcome>(step: (services: StepServices, ref: Ref, attempt: Attempt) => Promise<Outcome>) =>
    async (ref: Ref, { ticket, signal }: Attempt): Promise<Outcome> => {
      const controller = new AbortController();
      const abort = (): void => controller.abort();
      if (signal.aborted) abort();
      signal.addEventListener('abort', abort);
      inFlight.set(controller, ref.runId);
      try {
        return await step(services, ref, { ticket, signal: controller.signal });
      } finally {
        inFlight.delete(controller);
        signal.removeEventListener('abort', abort);
      }
    };

  return {
    modelStep: abortable(modelStep),
    toolStep: abortable(toolStep),
    endRun: (ref) => services.store.write(ref, (ledger) => abandonRun(ledger, ref, ref.reason)),
  };
}
