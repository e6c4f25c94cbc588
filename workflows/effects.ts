import type { CallRef, ModelStepOutcome, RunStart, StepRef, ToolStepOutcome } from '../contracts/steps.js';

/** All that the loop needs of an engine. */
export interface Effects {
  modelStep(ref: StepRef, local: boolean | undefined): Promise<ModelStepOutcome>;
  toolStep(ref: CallRef, local: boolean | undefined): Promise<ToolStepOutcome>;
  /** Runs a child until it has ended, however it ends. */
  runChild(child: RunStart): Promise<void>;
  /** Waits until the condition holds, or the time is up. The engine checks it again after each wake. */
  waitUntil(condition: () => boolean, timeoutMs: number | null): Promise<void>;
  /** Whether the engine wants to start its history afresh. */
  historyIsLong(): boolean;
}
