import { RuntreeError } from '../contracts/errors.js';
import { formatPath } from '../contracts/issues.js';

/** One mistake in a design. `file` is null for a definition that no known file exports. */
export type Problem = { file: string | null; path: string; message: string };

/** A position in a design, at which problems are noted. */
export interface Place {
  at(...path: PropertyKey[]): Place;
  report(message: string): void;
}

export function placeIn(problems: Problem[], file: string | null, path: readonly PropertyKey[] = []): Place {
  return {
    at: (...more) => placeIn(problems, file, [...path, ...more]),
    report: (message) => problems.push({ file, path: formatPath(path), message }),
  };
}

export function invalidDesign(problems: Problem[], cause?: unknown): RuntreeError {
  const lines = problems.map(({ file, path, message }) => `\n  ${[file, path, message].filter(Boolean).join(': ')}`);
  const count = problems.length === 1 ? 'a problem' : `${problems.length} problems`;
  return new RuntreeError('invalid_design', `The design has ${count}:${lines.join('')}`, {
    details: problems,
    ...(cause !== undefined && { cause }),
  });
}
