import { z } from 'zod';
import type { ChainModel } from './chain-model.js';
import { type Failure, REMEDIES } from './failure.js';
import { withJitter } from './health.js';
import type { AfterFailure, ChainProgress } from './model-port.js';

const MAX_DOUBLINGS = 6;

/** A 429 uses no attempt, but a step must end. With the default backoff, this many take about eight minutes. */
const MAX_THROTTLES = 20;

const counts = z.array(z.number());
const progressSchema = z.object({ route: z.string(), used: counts, throttled: counts.default([]) });

/** The chain that the step was routed to and, for each model in it, the attempts used and the 429s received. */
export type Progress = z.infer<typeof progressSchema>;

/** One step's place in its chain. */
export interface Position {
  chain: readonly ChainModel[];
  progress: Progress;
}

export function readProgress(stored: ChainProgress): Progress | undefined {
  return stored === null ? undefined : progressSchema.safeParse(stored).data;
}

/** The models that have attempts left, in the order to try them. One that keeps throttling lets the others go first. */
export function modelsLeft({ chain, progress }: Position): ChainModel[] {
  return chain
    .map((model, index) => ({ model, used: progress.used[index] ?? 0, throttled: progress.throttled[index] ?? 0 }))
    .filter(({ model: { options }, used, throttled }) => {
      return used < options.attempts && throttled < Math.max(MAX_THROTTLES, options.attempts);
    })
    .map(({ model, throttled }) => ({ model, round: Math.floor(throttled / model.options.attempts) }))
    .sort((a, b) => a.round - b.round)
    .map(({ model }) => model);
}

/** What follows a failure. `passBy` says that the model's breaker is open, or its `Retry-After` long. */
export function afterFailure(position: Position, model: ChainModel, failure: Failure, passBy: boolean): AfterFailure {
  const remedy = REMEDIES[failure.code];
  if (remedy === 'compact' || remedy === 'fail') return { action: remedy };
  const { chain } = position;
  const tally = failure.code === 'model_rate_limited' ? 'throttled' : 'used';
  const raised = chain.map((each, index) => {
    const count = position.progress[tally][index] ?? 0;
    if (each !== model) return count;
    return remedy === 'retry' ? count + 1 : model.options.attempts;
  });
  const progress = { ...position.progress, [tally]: raised };

  const before = modelsLeft(position);
  const left = modelsLeft({ chain, progress });
  // The models before this one were passed by, and probably will be again.
  const onward = left.filter((other) => before.indexOf(other) >= before.indexOf(model));
  const goesLast = tally === 'throttled' && (raised[chain.indexOf(model)] ?? 0) % model.options.attempts === 0;
  const candidates = goesLast ? left : onward;
  const next = candidates.find((other) => !(passBy && other === model)) ?? candidates[0] ?? left[0];
  if (!next) return { action: 'fail' };

  const failures = progress[tally][chain.indexOf(next)] ?? 0;
  const backoff = failures > 0 ? next.options.backoff * 2 ** Math.min(failures - 1, MAX_DOUBLINGS) : 0;
  if (next !== model) return { action: 'retry', delayMs: withJitter(backoff), nextModel: next.name, progress };
  return { action: 'retry', delayMs: withJitter(Math.max(backoff, failure.retryAfterMs ?? 0)), progress };
}
