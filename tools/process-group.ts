import { type ChildProcess, type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { messageOf } from '../contracts/errors.js';
import { startGuardian } from './guardian.js';
import { NotDelivered } from './not-delivered.js';
import { within } from './within.js';

export type Environment = Readonly<Record<string, string | undefined>>;

const GRACE_MS = 1_000;
const KEPT_STDERR = 4_000;
const POSIX = process.platform !== 'win32';

/** A program with all that it starts. When the program exits, the rest is ended. */
export interface ProcessGroup {
  child: ChildProcessWithoutNullStreams;
  /** Settles when the group is gone and its output has been read. */
  ended: Promise<void>;
  /** The end of what it wrote there. */
  stderr(): string;
  end(): Promise<void>;
}

export async function startGroup(
  [program = '', ...args]: readonly string[],
  options: { cwd: string; env: Environment },
): Promise<ProcessGroup> {
  const child = spawn(program, args, { ...options, detached: POSIX, windowsHide: true });
  const { pid } = child;
  if (pid === undefined) {
    const [error] = await once(child, 'error');
    const missing = existsSync(options.cwd)
      ? 'It is not installed, or not on PATH'
      : `There is no folder ${options.cwd}`;
    throw new NotDelivered(`${program} could not be started. ${error.code === 'ENOENT' ? missing : messageOf(error)}`);
  }
  const guardian = POSIX ? startGuardian(pid) : undefined;
  let stderr = '';
  child.stderr.setEncoding('utf8').on('data', (text: string) => {
    stderr = (stderr + text).slice(-KEPT_STDERR);
  });
  // A program need not read its input.
  child.stdin.on('error', () => {});

  const closed = new Promise((resolve) => child.once('close', resolve));
  const signal = (name: NodeJS.Signals): void => {
    try {
      if (POSIX) process.kill(-pid, name);
      else child.kill(name);
    } catch {
      // Nothing is left of the group.
    }
  };
  const stop = async (): Promise<void> => {
    signal('SIGTERM');
    await within(GRACE_MS, closed);
    signal('SIGKILL');
    guardian?.kill('SIGKILL');
    // A process that has left the group can hold the pipes open for good.
    await within(GRACE_MS, closed);
    for (const pipe of child.stdio) pipe?.destroy();
  };
  let stopping: Promise<void> | undefined;
  const end = (): Promise<void> => (stopping ??= stop());
  const ended = new Promise((resolve) => child.once('exit', resolve)).then(end);
  return { child, ended, end, stderr: () => stderr.trim().toWellFormed() };
}

export function exitOf({ exitCode, signalCode }: ChildProcess): string {
  return signalCode ? `was ended by ${signalCode}` : `exited with code ${exitCode}`;
}
