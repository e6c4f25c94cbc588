import { z } from 'zod';
import type { ChainModel } from './chain-model.js';
import { type Failure, REMEDIES } from './failure.js';
import { withJitter } from './health.js';
import type { AfterFailure, ChainProgress } from './model-port.js';

const MAX_DOUBLINGS = 6;

const progressSchema = z.object({ route: z.string(), used: z.array(z.number()) });

/** The chain that the step was routed to, and the attempts that it has used of each model in it. */
export type Progress = z.infer<typeof progressSchema>;

/** One step's place in its chain. */
export interface Position {
  chain: readonly ChainModel[];
  progress: Progress;
}

export function readProgress(stored: ChainProgress): Progress | undefined {
  return stored === null ? undefined : progressSchema.safeParse(stored).data;
}

/** The models that have attempts left, in order. */
export function modelsLeft({ chain, progress }: Position): ChainModel[] {
  return chain.filter(({ options }, index) => (progress.used[index] ?? 0) < options.attempts);
}

/** What follows a failure. `passBy` says that the model's breaker is open, or its `Retry-After` long. */
export function afterFailure(position: Position, model: ChainModel, failure: Failure, passBy: boolean): AfterFailure {
  const remedy = REMEDIES[failure.code];
  if (remedy === 'compact' || remedy === 'fail') return { action: remedy };
  const { chain } = position;
  const index = chain.indexOf(model);
  const failures = (position.progress.used[index] ?? 0) + 1;
  const used = chain.map((_model, at) => position.progress.used[at] ?? 0);
  const progress = {
    ...position.progress,
    used: used.with(index, remedy === 'retry' ? failures : model.options.attempts),
  };

  const left = modelsLeft({ chain, progress });
  const later = left.find((other) => chain.indexOf(other) > index);
  if (left.includes(model) && !(passBy && later)) {
    const backoff = model.options.backoff * 2 ** Math.min(failures - 1, MAX_DOUBLINGS);
    return { action: 'retry', delayMs: withJitter(Math.max(backoff, failure.retryAfterMs ?? 0)), progress };
  }
  const next = later ?? left[0];
  return next ? { action: 'retry', delayMs: 0, nextModel: next.name, progress } : { action: 'fail' };
}
