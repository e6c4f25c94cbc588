import type { Usage } from '../../contracts/usage.js';

/** One run of a scenario. It passed if it has no failures. */
export interface Trial {
  failures: string[];
  durationMs: number;
  /** Of the run's tree and of the judge. */
  usage: Usage;
  /** The models that answered. */
  models: string[];
}

export interface SuiteResult {
  name: string;
  threshold: number;
  scenarios: { name: string; trials: Trial[] }[];
}

export const trialsOf = ({ scenarios }: SuiteResult): Trial[] => scenarios.flatMap(({ trials }) => trials);

export const passesIn = (trials: Trial[]): number => trials.filter(({ failures }) => failures.length === 0).length;

export function meetsThreshold(suite: SuiteResult): boolean {
  const trials = trialsOf(suite);
  return passesIn(trials) / trials.length >= suite.threshold;
}
