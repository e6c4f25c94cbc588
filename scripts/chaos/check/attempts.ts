import type { Attempt, Evidence, Fault, WireEvent } from '../evidence.js';
import { type RunView, type Step, timeOf } from './steps-of.js';

export const stepsOf = (runs: RunView[]): Step[] => runs.flatMap(({ turns, calls }) => [...turns, ...calls]);

/** Only these faults may cost an attempt. All others must leave it to finish and commit. */
const losesWork = ({ kind }: Fault): boolean => kind === 'kill-worker' || kind === 'freeze-worker';

/** The fault that hit this attempt's worker after it began, and before the step was taken from it. */
export function faultThatLost(attempt: Attempt, { attempts, ends }: Step, faults: Fault[]): Fault | undefined {
  const takenAt = attempts[attempts.indexOf(attempt) + 1]?.beganAt ?? timeOf(ends[0]);
  return faults.find(
    (fault) =>
      losesWork(fault) && fault.victim === attempt.worker && fault.endedAt >= attempt.beganAt && fault.at <= takenAt,
  );
}

/** The last loss of a worker between a step's becoming due and the log's word of a crash. */
export function faultThatCrashed(crash: WireEvent, { start }: Step, faults: Fault[]): Fault | undefined {
  return faults.findLast((fault) => losesWork(fault) && fault.endedAt >= timeOf(start) && fault.at <= timeOf(crash));
}

/** The attempt whose nonce was committed is the last of its step to have begun. */
export function* repeats({ attempts }: Evidence, runs: RunView[]): Iterable<string> {
  const steps = stepsOf(runs);
  for (const { key, attempts, committed } of steps) {
    for (const { nonce, worker, beganAt } of attempts)
      if (committed && nonce !== committed.nonce && beganAt >= committed.beganAt)
        yield `${key} was committed from ${committed.nonce}, and ${worker} began ${nonce} ${beganAt - committed.beganAt} ms later`;
  }
  const logged = new Set(steps.map(({ key }) => key));
  for (const { step, nonce } of attempts) if (!logged.has(step)) yield `${nonce} was for ${step}, which no log holds`;
}

/** No `atMostOnce` effect happened twice, and every attempt of any call had that call's idempotency key. */
export function* effects(_evidence: Evidence, runs: RunView[]): Iterable<string> {
  const owners = new Map<string | undefined, string>();
  for (const { key, attempts } of runs.flatMap(({ calls }) => calls)) {
    if (attempts.length > 1 && attempts.some(({ effect }) => effect?.atMostOnce))
      yield `${key} is atMostOnce, and happened ${attempts.length} times`;
    const keys = new Set(attempts.map(({ effect }) => effect?.idempotencyKey));
    if (keys.size > 1) yield `${key} had ${keys.size} idempotency keys`;
    for (const each of keys) {
      if (owners.has(each)) yield `${key} had the idempotency key of ${owners.get(each)}`;
      owners.set(each, key);
    }
  }
}

/** No outage or drain used up a retry, counted as a crash, or threw away a reply that was paid for. */
export function* retries({ faults }: Evidence, runs: RunView[]): Iterable<string> {
  for (const step of stepsOf(runs)) {
    const { key, attempts, committed, failures, ends } = step;
    const crashes = failures.filter(({ data }) => data.code === 'worker_crashed');
    const counted = failures.filter((failure) => !crashes.includes(failure));
    if (counted.length > attempts.filter(({ failed }) => failed).length)
      yield `${key} was charged with failures that were not its own: ${counted.map(({ data }) => data.code)}`;
    for (const crash of crashes)
      if (!faultThatCrashed(crash, step, faults)) yield `${key} was charged with a crash, though no worker was lost`;
    if (ends[0]?.data.error?.code === 'outcome_unknown' && crashes.length === 0)
      yield `${key} has an unknown outcome without a crash`;
    for (const attempt of attempts)
      if (attempt !== committed && !attempt.failed && !faultThatLost(attempt, step, faults))
        yield `${key} threw away ${attempt.nonce}, though ${attempt.worker} was well`;
  }
}
