import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';

const BIN = fileURLToPath(new URL('../../dist/cli/bin.js', import.meta.url));
const PROJECT = fileURLToPath(new URL('project', import.meta.url));

/** A `runtree worker` or `runtree serve` that is ready. No two have the same name. */
export interface Member {
  name: string;
  /** Of a server. */
  url: string;
  signal(name: 'SIGSTOP' | 'SIGCONT'): void;
  /** Gives its exit code. */
  end(signal: 'SIGKILL' | 'SIGTERM'): Promise<number | null>;
}

/** The product's own processes, started by its command line. */
export class Fleet {
  readonly workers = new Set<Member>();
  readonly servers = new Set<Member>();
  /** What they wrote to standard error. */
  readonly log: string[] = [];
  /** The version of the design that new processes get. */
  design = 1;
  readonly #running = new Set<ChildProcess>();
  #started = 0;
  #closed = false;

  constructor(
    private readonly env: Record<string, string>,
    private readonly onSurprise: (what: string) => void,
  ) {}

  async createKey(): Promise<string> {
    return (await this.#spawn('keys', ['keys', 'create', '--tenant', 'chaos'])).firstLine;
  }

  startWorker(): Promise<void> {
    return this.#join(this.workers, 'worker', ['worker']);
  }

  startServer(): Promise<void> {
    return this.#join(this.servers, 'server', ['serve', '--port', '0']);
  }

  async close(): Promise<void> {
    this.#closed = true;
    await Promise.all([...this.#running].map((child) => child.kill('SIGKILL') && once(child, 'exit')));
  }

  async #join(group: Set<Member>, role: string, args: string[]): Promise<void> {
    const name = `${role}-${++this.#started}`;
    const { child, firstLine, exited } = await this.#spawn(name, args);
    const member: Member = {
      name,
      url: firstLine.replace('listening on ', ''),
      signal: (signal) => void child.kill(signal),
      end: (signal) => {
        group.delete(member);
        child.kill(signal);
        return exited;
      },
    };
    group.add(member);
    void exited.then((code) => {
      if (group.delete(member) && !this.#closed) this.onSurprise(`${name} exited by itself, with ${code}`);
    });
  }

  async #spawn(
    name: string,
    args: string[],
  ): Promise<{ child: ChildProcess; firstLine: string; exited: Promise<number | null> }> {
    if (this.#closed) throw new Error(`${name} cannot start, as the fault run is over`);
    const env = { ...this.env, CHAOS_PROCESS: name, CHAOS_DESIGN: String(this.design) };
    const child = spawn(process.execPath, [BIN, ...args], { cwd: PROJECT, env });
    this.#running.add(child);
    child.on('exit', () => this.#running.delete(child));
    createInterface(child.stderr).on('line', (line) => this.log.push(`${name} ${line}`));
    const exited = new Promise<number | null>((resolve) => child.on('close', resolve));
    const firstLine = await new Promise<string>((resolve, reject) => {
      createInterface(child.stdout).once('line', resolve);
      void exited.then(() => {
        const output = this.log.filter((line) => line.startsWith(`${name} `));
        reject(new Error(`${name} did not start:\n${output.join('\n')}`));
      });
    });
    return { child, firstLine, exited };
  }
}
