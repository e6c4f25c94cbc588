import type { CallRef, StepRef, Steps } from '../contracts/steps.js';
import { LEASE_MS } from '../store/writes/attempts.js';
import { abandonRun } from '../store/writes/control.js';
import { renewClaim } from '../store/writes/renew-claim.js';
import type { Attempt, EngineAttempt } from './attempt.js';
import { InFlight } from './in-flight.js';
import { modelStep } from './model-step.js';
import type { StepServices } from './step-services.js';
import { toolStep } from './tool-step.js';

/** The steps as an engine calls them: with the attempt that it is making. */
export type StepHandlers = {
  [Name in keyof Steps]: (ref: Parameters<Steps[Name]>[0], attempt: EngineAttempt) => ReturnType<Steps[Name]>;
};

/** The steps of a run. Each is aborted as soon as the bus or the store says that its work is no longer wanted. */
export function createRunSteps(services: StepServices): Omit<StepHandlers, 'fireSchedule'> {
  const { store, logger } = services;
  const inFlight = new InFlight(services);

  const supervised =
    <Ref extends StepRef | CallRef, Outcome>(
      step: (services: StepServices, ref: Ref, attempt: Attempt) => Promise<Outcome>,
    ) =>
    async (ref: Ref, { ticket, abandoned, shutdown }: EngineAttempt): Promise<Outcome> => {
      const controller = new AbortController();
      const abort = (): void => controller.abort();
      let renewing = false;
      const renew = async (): Promise<void> => {
        if (renewing) return;
        renewing = true;
        try {
          if (!(await store.write(ref, (ledger) => renewClaim(ledger, ref, ticket)))) abort();
        } catch (err) {
          logger.debug({ ...ref, err }, 'A claim could not be renewed');
        }
        renewing = false;
      };
      const renewal = setInterval(renew, LEASE_MS / 2);
      if (shutdown.aborted) abort();
      shutdown.addEventListener('abort', abort);
      abandoned.addEventListener('abort', renew);
      inFlight.add(controller, ref.runId);
      try {
        return await step(services, ref, { ticket, signal: controller.signal });
      } finally {
        clearInterval(renewal);
        shutdown.removeEventListener('abort', abort);
        abandoned.removeEventListener('abort', renew);
        inFlight.remove(controller);
      }
    };

  return {
    modelStep: supervised(modelStep),
    toolStep: supervised(toolStep),
    endRun: (ref) => store.write(ref, (ledger) => abandonRun(ledger, ref, ref.reason)),
  };
}
