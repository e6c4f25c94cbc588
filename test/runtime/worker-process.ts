import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { expect, onTestFinished } from 'vitest';

const bin = fileURLToPath(new URL('../../dist/cli/bin.js', import.meta.url));

/** Runs `runtree worker` in a project until the test ends. */
export async function startWorker(root, env) {
  const worker = spawn(process.execPath, [bin, 'worker'], {
    cwd: root,
    env: { PATH: process.env.PATH, ...env },
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  onTestFinished(() => void worker.kill('SIGKILL'));
  const [line] = await Promise.race([once(worker.stdout, 'data'), once(worker, 'exit')]);
  expect(String(line)).toContain('worker ready');
  return worker;
}
