import { type ChildProcess, spawn } from 'node:child_process';

/** Signals a process group if this process dies first: `read` returns when the kernel closes our pipe, even after SIGKILL. */
export function startGuardian(group: number, signal: 'KILL' | 'QUIT' = 'KILL'): ChildProcess {
  const args = ['-c', 'read -r _; kill -s "$1" -- "-$2"', 'runtree-guardian', signal, String(group)];
  const guardian = spawn('/bin/sh', args, { detached: true, env: {}, stdio: ['pipe', 'ignore', 'ignore'] });
  // An image without a shell does without a guardian.
  return guardian.on('error', () => {});
}
