import { fork } from 'node:child_process';
import { createInterface } from 'node:readline';
import { RuntreeError } from '../../contracts/errors.js';
import { inheritedEnv } from '../env-file.js';
import { notify } from '../output/terminal.js';
import type { AppReply, AppSteps } from './app-protocol.js';

/** One version of the project's code, in a process of its own. Steps are asked for one at a time. */
export interface AppProcess {
  ask<Step extends keyof AppSteps>(
    step: Step,
    ...args: Parameters<AppSteps[Step]>
  ): Promise<Awaited<ReturnType<AppSteps[Step]>>>;
  /** Says how the process ended. */
  exited: Promise<string>;
  kill(): Promise<void>;
}

export function startApp(root: string): AppProcess {
  const child = fork(new URL('./app-main.js', import.meta.url), {
    cwd: root,
    env: inheritedEnv,
    stdio: ['ignore', 'pipe', 'pipe', 'ipc'],
  });
  for (const input of [child.stdout, child.stderr]) if (input) createInterface({ input }).on('line', notify);

  const killNow = (): void => void child.kill('SIGKILL');
  process.on('exit', killNow);
  const exited = new Promise<string>((resolve) => {
    child.on('error', (error) => resolve(error.message));
    child.on('exit', (code, signal) => resolve(signal ?? `exit code ${code}`));
  }).finally(() => process.off('exit', killNow));

  return {
    exited,
    async ask<Value>(step: string, ...args: unknown[]): Promise<Value> {
      const replied = new Promise<AppReply>((resolve) => child.once('message', resolve));
      // A failure to send shows as the process's end.
      child.send({ step, args }, () => {});
      const reply = await Promise.race([replied, exited]);
      if (typeof reply === 'string') throw new RuntreeError('internal', `The project's process ended with ${reply}.`);
      if ('error' in reply) throw new RuntreeError('invalid_config', reply.error);
      return reply.value as Value;
    },
    async kill() {
      killNow();
      await exited;
    },
  };
}
