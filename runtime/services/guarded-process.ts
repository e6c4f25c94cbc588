import { type ChildProcess, type SpawnOptions, spawn } from 'node:child_process';
import { once } from 'node:events';
import { RuntreeError } from '../../contracts/errors.js';
import { startGuardian } from '../../tools/guardian.js';

const START_TIMEOUT_MS = 60_000;
const STOP_TIMEOUT_MS = 5_000;
const KEPT_OUTPUT = 4_000;

// Windows needs neither groups nor a guardian: Node's children die with it, and a hidden one has its own console.
const POSIX = process.platform !== 'win32';

export interface GuardedOptions extends Pick<SpawnOptions, 'cwd' | 'env' | 'uid' | 'gid'> {
  /** What the server prints once it listens. Probing the port instead could reach some other process. */
  ready: RegExp;
  /** Sent if this process dies first. The server must end at once. */
  orphanSignal?: 'KILL' | 'QUIT';
}

export interface GuardedProcess {
  pid: number;
  stop(): Promise<void>;
}

/**
 * Starts a server in a process group of its own, so that the terminal's Ctrl-C leaves it up while we drain,
 * beside a guardian that ends it when this process dies, however it dies.
 */
export async function startGuarded(file: string, args: string[], options: GuardedOptions): Promise<GuardedProcess> {
  const { ready, orphanSignal = 'KILL', ...spawnOptions } = options;
  const server = spawn(file, args, {
    ...spawnOptions,
    detached: POSIX,
    windowsHide: true,
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  const { pid } = server;
  if (pid === undefined) throw (await once(server, 'error'))[0];

  const guardian = POSIX ? startGuardian(pid, orphanSignal) : undefined;
  let running = true;
  const closed = new Promise<void>((resolve) => {
    server.once('close', () => {
      running = false;
      // The id may now go to another process.
      guardian?.kill('SIGKILL');
      resolve();
    });
  });

  const signal = (name: NodeJS.Signals): void => {
    try {
      if (running) process.kill(POSIX ? -pid : pid, name);
    } catch {
      // It has exited, and 'close' is on its way.
    }
  };
  const stop = async (): Promise<void> => {
    signal('SIGINT');
    const timer = setTimeout(signal, STOP_TIMEOUT_MS, 'SIGKILL');
    await closed;
    clearTimeout(timer);
  };

  try {
    await untilPrinted(server, ready);
  } catch (error) {
    await stop();
    throw error;
  }
  return { pid, stop };
}

function untilPrinted(server: ChildProcess, pattern: RegExp): Promise<void> {
  return new Promise((resolve, reject) => {
    let output = '';
    const fail = (what: string): void => {
      clearTimeout(timer);
      reject(new RuntreeError('unavailable', `${what}: ${output.trim() || 'it printed nothing'}`));
    };
    const timer = setTimeout(fail, START_TIMEOUT_MS, `was not ready after ${START_TIMEOUT_MS / 1000} s`);
    const read = (chunk: Buffer): void => {
      const text = output + chunk;
      output = text.slice(-KEPT_OUTPUT);
      if (!pattern.test(text)) return;
      clearTimeout(timer);
      resolve();
    };
    // These stay on for good: a server blocks when nobody empties its pipes.
    server.stdout?.on('data', read);
    server.stderr?.on('data', read);
    server.once('close', (code, signal) => fail(`exited with ${signal ?? `code ${code}`}`));
  });
}
