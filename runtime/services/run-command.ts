import { execFile } from 'node:child_process';
import { RuntreeError } from '../../contracts/errors.js';

const TIMEOUT_MS = 10 * 60_000;

/** Runs a command to its end, with no shell. A failure carries the last line that it printed as an error. */
export function runCommand(file: string, args: string[], cwd: string, env: NodeJS.ProcessEnv): Promise<void> {
  return new Promise((resolve, reject) => {
    execFile(file, args, { cwd, env, timeout: TIMEOUT_MS, windowsHide: true }, (error, _stdout, stderr) => {
      if (!error) return resolve();
      const reason = stderr.trim().split('\n').at(-1) || error.message;
      reject(new RuntreeError('unavailable', `${file} failed: ${reason}`, { cause: error }));
    });
  });
}
