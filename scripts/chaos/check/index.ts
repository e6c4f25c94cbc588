import type { Evidence } from '../evidence.js';
import { effects, repeats, retries } from './attempts.js';
import { availability, coverage } from './faults.js';
import { answers, messages } from './people.js';
import { endings, outputs } from './runs.js';
import { type RunView, viewRuns } from './steps-of.js';
import { order, text } from './streams.js';
import { usage } from './usage.js';

export const rules: Record<string, (evidence: Evidence, runs: RunView[]) => Iterable<string>> = {
  endings,
  outputs,
  repeats,
  effects,
  retries,
  answers,
  messages,
  order,
  text,
  usage,
  availability,
  coverage,
};

/** Every way in which the evidence breaks a rule, as `rule: what`. It is pure, and shares no code with the product. */
export function check(evidence: Evidence): string[] {
  const runs = viewRuns(evidence);
  return Object.entries(rules).flatMap(([name, rule]) => [...rule(evidence, runs)].map((what) => `${name}: ${what}`));
}
