import type { PendingCall, RunRef, RunStart, ToolStepOutcome } from '../contracts/steps.js';
import type { Effects } from './effects.js';
import { createSlots, type Slots } from './slots.js';
import type { Wakes } from './wakes.js';

/**
 * The agent loop: a model step, then that turn's calls, until a step says that the run has ended. It gives null then,
 * or the place to go on from when the engine wants a fresh history. The store holds all state, so the loop can be
 * started again at any step.
 */
export async function runLoop(start: RunStart, effects: Effects, wakes: Wakes): Promise<RunStart | null> {
  const run: RunRef = { runId: start.runId, rootId: start.rootId };
  let { step, local } = start;
  do {
    const woken = wakes.mark();
    const turn = await effects.modelStep({ ...run, step }, local);
    if (turn.kind === 'ended') return null;
    if (turn.kind === 'paused') {
      await effects.waitUntil(woken, null);
      continue;
    }

    const scope = { run, effects, wakes, slots: createSlots(turn.maxParallel), woken };
    if ((await allUnlessEnded(turn.calls.map((call) => runCall(call, scope)))) === 'ended') return null;
    step = turn.step + 1;
    local = turn.local;
  } while (!effects.historyIsLong());
  return { ...run, step, local };
}

interface TurnScope {
  run: RunRef;
  effects: Effects;
  wakes: Wakes;
  slots: Slots;
  /** Whether there has been a general wake since the turn was read. */
  woken(): boolean;
}

type CallEnd = 'done' | 'ended';

/** Sees one call through to its result. It holds a slot while it works, and none while it waits for a person. */
async function runCall(call: PendingCall, scope: TurnScope): Promise<CallEnd> {
  const { run, effects, wakes, slots } = scope;
  const { callId, local } = call;
  if (call.kind === 'agent') {
    await slots(() => effects.runChild({ runId: call.childRunId, rootId: run.rootId, step: 1, local }));
    return 'done';
  }

  let wait: { timeoutMs: number | null } | undefined = call.kind === 'tool' ? undefined : call;
  let woken = scope.woken;
  for (;;) {
    let timedOut = false;
    if (wait) {
      await effects.waitUntil(() => woken() || wakes.has(callId), wait.timeoutMs);
      timedOut = !woken() && !wakes.has(callId);
      // An answer is committed with the call's result, so there is no step to take.
      if (wakes.take(callId) && call.kind === 'answer') return 'done';
    }
    woken = wakes.mark();
    const step = (): Promise<ToolStepOutcome> => effects.toolStep({ ...run, callId }, local);
    // Closing an expired await is no work, and must not queue behind children that wait themselves.
    const outcome = await (timedOut ? step() : slots(step));
    if (outcome.kind === 'done' || outcome.kind === 'ended') return outcome.kind;
    wait = outcome.kind === 'waiting' ? outcome : { timeoutMs: null };
  }
}

/** Waits for every call, or for the first that finds the run ended, as the others may then never be woken. */
function allUnlessEnded(calls: Promise<CallEnd>[]): Promise<CallEnd> {
  return new Promise((resolve, reject) => {
    const watched = calls.map(async (call) => {
      if ((await call) === 'ended') resolve('ended');
    });
    Promise.all(watched).then(() => resolve('done'), reject);
  });
}
