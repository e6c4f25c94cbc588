import { levels, pino } from 'pino';
import { RuntreeError } from '../../contracts/errors.js';
import type { Logger } from '../../contracts/logger.js';
import { recordCleaner } from '../../runtime/telemetry/clean-record.js';
import { safeLine } from './safe-text.js';
import { notify } from './terminal.js';

const LEVELS = [...Object.keys(levels.values), 'silent'];

/** Logs for a person to read, one line each. `serve` and `worker` log JSON instead. */
export function terminalLogger(): Logger {
  const level = process.env.RUNTREE_LOG_LEVEL || 'warn';
  if (!LEVELS.includes(level)) {
    throw new RuntreeError('invalid_config', `RUNTREE_LOG_LEVEL is "${level}". Use one of ${LEVELS.join(', ')}.`);
  }
  const hooks = { streamWrite: recordCleaner(process.env) };
  return pino({ level, base: null, timestamp: false, hooks }, { write: (record) => notify(describe(record)) });
}

function describe(record: string): string {
  const { level, msg = '', err, ...fields } = JSON.parse(record);
  const details = Object.keys(fields).length > 0 && JSON.stringify(fields);
  return safeLine([`${levels.labels[level]}:`, msg, err?.message, details].filter(Boolean).join(' '), 2_000);
}
