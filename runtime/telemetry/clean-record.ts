import { redactor, secretsIn } from '../../models/redact.js';
import type { Env } from '../settings.js';

const SECRET_FIELD = /(api|access|private|master)[-_]?key|password|secret|token|authorization|cookie/i;

/** Removes the environment's secrets from a text, and whatever looks like one. */
export function redactorFor(env: Env): (text: string) => string {
  return redactor([...secretsIn(env), ...(env.RUNTREE_MASTER_KEY?.split(',').map((key) => key.trim()) ?? [])]);
}

/** Cleans one JSON line of a log. Handlers log whole errors and requests, so a secret can be at any depth. */
export function recordCleaner(env: Env): (line: string) => string {
  const redact = redactorFor(env);
  const clean = (field: string, value: unknown): unknown => {
    const isCount = typeof value === 'number' && /tokens/i.test(field);
    if (SECRET_FIELD.test(field) && !isCount) return '[redacted]';
    return typeof value === 'string' ? redact(value) : value;
  };
  return (line) => `${JSON.stringify(JSON.parse(line, clean))}\n`;
}
