import {
  ActivityFailure,
  ApplicationFailure,
  CancellationScope,
  ChildWorkflowCancellationType,
  ChildWorkflowFailure,
  type ChildWorkflowHandle,
  condition,
  continueAsNew,
  defineSignal,
  isCancellation,
  ParentClosePolicy,
  proxyActivities,
  proxyLocalActivities,
  setHandler,
  sleep,
  startChild,
  WorkflowIdReusePolicy,
  workflowInfo,
} from '@temporalio/workflow';
import type { RunStart, Steps } from '../contracts/steps.js';
import type { Effects } from './effects.js';
import { WAKE_SIGNAL } from './names.js';
import { runLoop } from './run-loop.js';
import { createSlots } from './slots.js';
import { Wakes } from './wakes.js';

// A short history keeps the replay after a worker's death short, and the worker's memory flat.
const MAX_HISTORY_EVENTS = 2_000;
const ORPHAN_POLL_MS = 5_000;
// Temporal starts a child under its parent's lock. Of many starts at once some time out, and wait seconds for a retry.
const CHILD_STARTS_AT_ONCE = 6;

const childStarts = createSlots(CHILD_STARTS_AT_ONCE);

// Steps enforce their own timeouts and count their own failures. Temporal only notices a dead worker, and retries.
const steps = proxyActivities<Steps>({
  startToCloseTimeout: '3650 days',
  heartbeatTimeout: '10 seconds',
  retry: { initialInterval: '500 milliseconds', maximumInterval: '3 seconds' },
});

const localSteps = proxyLocalActivities<Steps>({ startToCloseTimeout: '3650 days', retry: { maximumAttempts: 1 } });

const effects: Effects = {
  modelStep: (ref, local) => schedule(local, (via) => via.modelStep(ref)),
  toolStep: (ref, local) => schedule(local, (via) => via.toolStep(ref)),
  runChild,
  waitUntil: async (holds, timeoutMs) => {
    await (timeoutMs === null ? condition(holds) : condition(holds, Math.max(1, timeoutMs)));
  },
  historyIsLong: () => workflowInfo().continueAsNewSuggested || workflowInfo().historyLength > MAX_HISTORY_EVENTS,
};

/** The one workflow of every run. Its id is the run's id. */
export async function runtreeRun(start: RunStart): Promise<void> {
  const wakes = new Wakes();
  setHandler(defineSignal<[string | null]>(WAKE_SIGNAL), (callId) => wakes.wake(callId));
  try {
    const next = await runLoop(start, effects, wakes);
    if (next) await continueAsNew<typeof runtreeRun>(next);
  } catch (error) {
    // After our own cancel the run has ended already. After one from Temporal's UI or CLI, this ends it.
    if (isCancellation(error)) {
      const { runId, rootId } = start;
      await CancellationScope.nonCancellable(() => steps.endRun({ runId, rootId, reason: 'canceled' }));
    }
    throw error;
  }
}

/** One firing of a schedule. */
export async function runtreeSchedule(scheduleKey: string): Promise<void> {
  await steps.fireSchedule({ scheduleKey, firing: workflowInfo().workflowId });
}

/** Only a first attempt is local. A retry may need a long wait, or another worker. */
async function schedule<T>(
  local: boolean | undefined,
  step: (via: Pick<Steps, 'modelStep' | 'toolStep'>) => Promise<T>,
): Promise<T> {
  if (!local) return step(steps);
  try {
    return await step(localSteps);
  } catch (error) {
    if (CancellationScope.current().consideredCancelled) throw error;
    const failure = error instanceof ActivityFailure ? error.cause : error;
    const delayMs = failure instanceof ApplicationFailure ? failure.details?.[0] : undefined;
    if (typeof delayMs === 'number') await sleep(delayMs);
    return step(steps);
  }
}

function startRun(start: RunStart): Promise<ChildWorkflowHandle<typeof runtreeRun>> {
  return startChild(runtreeRun, {
    workflowId: start.runId,
    args: [start],
    workflowIdReusePolicy: WorkflowIdReusePolicy.ALLOW_DUPLICATE_FAILED_ONLY,
    // Whenever a parent closes early, the store has ended its children, or is about to.
    cancellationType: ChildWorkflowCancellationType.ABANDON,
    parentClosePolicy: ParentClosePolicy.REQUEST_CANCEL,
  });
}

async function runChild(start: RunStart): Promise<void> {
  const child = { runId: start.runId, rootId: start.rootId };
  try {
    // A start that fails must give its slot back, so the failure comes out only here.
    const starting = childStarts(() => Promise.allSettled([startRun(start)]));
    // The SDK never settles a start that is canceled after it was sent and before Temporal has confirmed it.
    const [started] = await Promise.race([starting, CancellationScope.current().cancelRequested]);
    if (started.status === 'rejected') throw started.reason;
    await started.value.result();
  } catch (error) {
    if (CancellationScope.current().consideredCancelled) throw error;
    if (error instanceof ChildWorkflowFailure) {
      await steps.endRun({ ...child, reason: isCancellation(error) ? 'canceled' : 'terminated' });
    } else if (error instanceof Error && error.name === 'WorkflowExecutionAlreadyStartedError') {
      // The child outlived a parent that Temporal lost. The next model step lists the call again while it is open.
      await sleep(ORPHAN_POLL_MS);
    } else throw error;
  }
}
