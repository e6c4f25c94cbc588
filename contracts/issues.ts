import type { z } from 'zod';
import { RuntreeError } from './errors.js';
import { shorten } from './text.js';

/** One place where a value does not fit its schema. `path` reads like `items[0].id`, and is empty for the whole. */
export type Issue = { path: string; message: string };

const MAX_ISSUES = 20;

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

/** Parses what a caller sent, or throws `invalid_request` naming the fields. */
export function parseRequest<T>(schema: z.ZodType<T>, value: unknown): T {
  const parsed = schema.safeParse(value);
  if (!parsed.success) throw invalidRequest(issuesOf(parsed.error));
  return parsed.data;
}
