import { type ChildProcess, spawn } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import type { Command, Commands, Outcome } from '../processes/commands.js';
import type { Probe } from '../processes/probe.js';

const READY = /^(?:ready|worker ready|listening on (\S+))\n/m;
const KEPT_OUTPUT = 2_000;

export interface ChildOptions {
  node: string;
  cwd: string;
  env: Record<string, string>;
  /** Passes its standard error on. */
  loud: boolean;
}

/** The compiled form of a module in `processes/`. */
export function compiled(module: string): string {
  return fileURLToPath(new URL(`../dist/${module}.js`, import.meta.url));
}

/** A Node process that takes commands. */
export class Child<Own extends Commands = Record<never, never>> {
  /** Gives the URL that it listens on, if it does. */
  readonly ready: Promise<string>;
  /** Rejects when the process ends. */
  readonly died: Promise<never>;
  readonly #process: ChildProcess;
  readonly #waiting = new Map<number, (outcome: Outcome) => void>();

  constructor(
    readonly role: string,
    args: string[],
    { node, cwd, env, loud }: ChildOptions,
  ) {
    const child = spawn(node, ['--import', compiled('probe'), ...args], {
      cwd,
      env,
      // Out of reach of the terminal's Ctrl-C, which would look like a contender's failure.
      detached: true,
      stdio: ['ignore', 'pipe', 'pipe', 'ipc'],
    });
    let output = '';
    const keep = (chunk: Buffer): void => {
      output = (output + chunk).slice(-KEPT_OUTPUT);
    };
    child.stdout?.on('data', keep);
    child.stderr?.on('data', keep);
    if (loud) child.stderr?.on('data', (chunk) => process.stderr.write(chunk));
    child.on('message', (outcome: Outcome) => this.#waiting.get(outcome.id)?.(outcome));

    this.#process = child;
    this.died = new Promise((_, reject) => {
      child.on('error', reject);
      child.on('close', (code, signal) => reject(new Error(`The ${role} ended with ${signal ?? code}: ${output}`)));
    });
    this.ready = new Promise((resolve, reject) => {
      this.died.catch(reject);
      child.stdout?.on('data', () => {
        const match = READY.exec(output);
        if (match) resolve(match[1] ?? '');
      });
    });
  }

  async call<Name extends keyof (Own & Probe) & string>(
    name: Name,
    ...args: Parameters<(Own & Probe)[Name]>
  ): Promise<Awaited<ReturnType<(Own & Probe)[Name]>>> {
    const id = this.#waiting.size;
    const answered = new Promise<Outcome>((resolve) => this.#waiting.set(id, resolve));
    this.#process.send({ id, name, args } satisfies Command);
    const outcome = await Promise.race([answered, this.died]);
    if ('error' in outcome) throw new Error(outcome.error);
    return outcome.value as Awaited<ReturnType<(Own & Probe)[Name]>>;
  }

  /** Its queue and database are never used again, so there is nothing to drain. */
  async kill(): Promise<void> {
    this.#process.kill('SIGKILL');
    await this.died.catch(() => {});
  }
}
