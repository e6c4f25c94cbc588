import { type DestinationStream, pino } from 'pino';
import { RuntreeError } from '../../contracts/errors.js';
import type { Logger } from '../../contracts/logger.js';
import { redactor, secretsIn } from '../../models/redact.js';
import type { Env } from '../settings.js';

const LEVELS = ['debug', 'info', 'warn', 'error', 'silent'];
const SECRET_FIELD = /(api[-_]?key|password|secret|token|authorization|cookie)$/i;

/** JSON lines on standard error, which leaves standard output to results. */
export function createLogger(env: Env, destination: DestinationStream = process.stderr): Logger {
  const level = env.RUNTREE_LOG_LEVEL || 'warn';
  if (!LEVELS.includes(level)) {
    throw new RuntreeError(
      'invalid_config',
      `RUNTREE_LOG_LEVEL is ${JSON.stringify(level)}. It must be one of ${LEVELS.join(', ')}.`,
    );
  }
  const redact = redactor([...secretsIn(env), ...(env.RUNTREE_MASTER_KEY?.split(',').map((key) => key.trim()) ?? [])]);
  const clean = (field: string, value: unknown): unknown => {
    if (SECRET_FIELD.test(field)) return '[redacted]';
    return typeof value === 'string' ? redact(value) : value;
  };
  return pino(
    {
      level,
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (label) => ({ level: label }) },
      // Handlers log whole errors and requests, so a secret can be at any depth.
      hooks: { streamWrite: (line) => `${JSON.stringify(JSON.parse(line, clean))}\n` },
    },
    destination,
  );
}
