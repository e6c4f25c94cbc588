import type { z } from 'zod';
import { RuntreeError } from './errors.js';
import { shorten } from './text.js';

/** One place where a value does not fit its schema. `path` reads like `items[0].id`, and is empty for the whole. */
export type Issue = { path: string; message: string };

const MAX_ISSUES = 20;
const MAX_VALUES_IN_FULL = 1_000;

export function formatPath(path: readonly PropertyKey[]): string {
  return path.reduce<string>(
    (text, key) => (typeof key === 'number' ? `${text}[${key}]` : `${text}${text ? '.' : ''}${String(key)}`),
    '',
  );
}

export function issuesOf(error: z.ZodError): Issue[] {
  return error.issues
    .slice(0, MAX_ISSUES)
    .map(({ path, message }) => ({ path: shorten(formatPath(path), 200), message: shorten(message, 500) }));
}

export function describeIssues(issues: readonly Issue[]): string {
  return issues.map(({ path, message }) => (path ? `${path}: ${message}` : message)).join('; ');
}

export function invalidRequest(issues: Issue[]): RuntreeError {
  return new RuntreeError('invalid_request', describeIssues(issues), { details: issues });
}

/** zod gathers every issue, which for a million bad items takes seconds and gigabytes. Of a large value the first will do. */
export function parseContext(value: unknown): object {
  let left = MAX_VALUES_IN_FULL;
  // Getters are left for the parse, which can say where one threw.
  const isLarge = (item: unknown): boolean =>
    --left < 0 ||
    (typeof item === 'object' &&
      item !== null &&
      (Array.isArray(item)
        ? item.some(isLarge)
        : Object.keys(item).some((key) => isLarge(Object.getOwnPropertyDescriptor(item, key)?.value))));
  return { abortEarly: isLarge(value) };
}

/** Parses what a caller sent, or throws `invalid_request` naming the fields. */
export function parseRequest<T>(schema: z.ZodType<T>, value: unknown): T {
  const parsed = schema.safeParse(value, parseContext(value));
  if (!parsed.success) throw invalidRequest(issuesOf(parsed.error));
  return parsed.data;
}
