import { CommanderError } from 'commander';
import { messageOf, RuntreeError } from '../contracts/errors.js';
import { notify } from './output/terminal.js';

/** A mistake in what was typed. */
export function badUsage(message: string): RuntreeError {
  return new RuntreeError('invalid_request', message);
}

/** Prints what went wrong as one message, and gives the exit code. */
export function reportFailure(error: unknown): 0 | 1 | 2 {
  // Commander has already printed its help, version or complaint.
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
  const code = error instanceof RuntreeError ? error.code : undefined;
  notify(`error: ${messageOf(error)}`);
  if (code === 'unauthorized') notify('Commands read the key from RUNTREE_API_KEY.');
  if (process.env.RUNTREE_LOG_LEVEL === 'debug') console.error(error);
  return code === 'invalid_request' ? 2 : 1;
}
