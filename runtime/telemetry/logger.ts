import { type DestinationStream, pino } from 'pino';
import { RuntreeError } from '../../contracts/errors.js';
import type { Logger } from '../../contracts/logger.js';
import type { Env } from '../settings.js';
import { recordCleaner } from './clean-record.js';

const LEVELS = ['debug', 'info', 'warn', 'error', 'silent'];

/** JSON lines on standard error, which leaves standard output to results. */
export function createLogger(env: Env, destination: DestinationStream = process.stderr): Logger {
  const level = env.RUNTREE_LOG_LEVEL || 'warn';
  if (!LEVELS.includes(level)) {
    throw new RuntreeError(
      'invalid_config',
      `RUNTREE_LOG_LEVEL is ${JSON.stringify(level)}. It must be one of ${LEVELS.join(', ')}.`,
    );
  }
  return pino(
    {
      level,
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (label) => ({ level: label }) },
      hooks: { streamWrite: recordCleaner(env) },
    },
    destination,
  );
}
