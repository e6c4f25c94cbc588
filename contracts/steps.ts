// What passes between the engine and the steps. All of it is recorded in Temporal's history, so it holds ids and
// counters only, and a change here must still read what runs in flight have recorded.

export interface RunRef {
  runId: string;
  rootId: string;
}

export interface StepRef extends RunRef {
  step: number;
}

/** A run's workflow starts with this, and continues-as-new with it. `local` is as in {@link PendingCall}. */
export interface RunStart extends StepRef {
  local?: boolean;
}

export interface CallRef extends RunRef {
  callId: string;
}

/**
 * A call that has no result yet. `timeoutMs` is what is left of its await's timeout. With `local`, its step (for a
 * child, its model steps) runs in the worker that has the workflow, without a round trip to the engine.
 */
export type PendingCall = { local?: boolean } & (
  | { kind: 'tool'; callId: string }
  | { kind: 'agent'; callId: string; childRunId: string }
  | { kind: 'approval' | 'answer'; callId: string; timeoutMs: number | null }
);

export type ModelStepOutcome =
  /** `step` is the last committed turn, which may be later than the one asked for. */
  | { kind: 'turn'; step: number; calls: PendingCall[]; maxParallel: number; local?: boolean }
  | { kind: 'paused' }
  | { kind: 'ended' };

export type ToolStepOutcome =
  { kind: 'done' } | { kind: 'waiting'; timeoutMs: number | null } | { kind: 'paused' } | { kind: 'ended' };

/** Why the engine, and not the run itself, ends a run. */
export type Abandonment = 'canceled' | 'terminated';

/** The side effects that an engine schedules, and retries without limit. Each can be repeated safely. */
export interface Steps {
  modelStep(ref: StepRef): Promise<ModelStepOutcome>;
  toolStep(ref: CallRef): Promise<ToolStepOutcome>;
  endRun(ref: RunRef & { reason: Abandonment }): Promise<void>;
  /** `firing` is the same for every attempt of one firing. */
  fireSchedule(ref: { scheduleKey: string; firing: string }): Promise<void>;
}

/** Tells one attempt of a step from the others. */
export interface Ticket {
  /** Unique to the attempt. */
  token: string;
  /** The engine's name for the task, the same for all its attempts. */
  task: string;
  /** The engine's count of that task's attempts, uncounted retries included. */
  number: number;
}
