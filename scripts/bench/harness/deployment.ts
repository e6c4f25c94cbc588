import { execFile } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import type { Commands } from '../processes/commands.js';
import { Child, type ChildOptions, compiled } from './child.js';
import { type ContenderName, contenders, isRuntree } from './contenders.js';
import { nodeFor } from './node.js';
import { queryPostgres, type Services } from './services.js';

const CLI = fileURLToPath(new URL('../../../dist/cli/bin.js', import.meta.url));

export interface Server {
  url: string;
  apiKey: string;
  worker: Child;
}

/** One contender's processes for one round, with a task queue and a database of their own. */
export class Deployment {
  /** Those whose CPU time is the contender's. */
  readonly #measured: Child[] = [];
  readonly #all: Child[] = [];
  readonly #id = `bench_${randomUUID().replaceAll('-', '')}`;
  readonly #options: ChildOptions;
  #stopped = false;

  constructor(
    readonly name: ContenderName,
    readonly services: Services,
    private readonly interrupted: AbortSignal,
  ) {
    const contender = contenders[name];
    const cwd = join(services.scratch, this.#id);
    mkdirSync(cwd);
    // Nothing is inherited, so no proxy, tracing key or option of the user's reaches a contender.
    const env = {
      NODE_ENV: 'production',
      LANGSMITH_TRACING: 'false',
      BENCH_SCRATCH: services.scratch,
      TEMPORAL_ADDRESS: services.temporalAddress,
      REDIS_URL: services.redisUrl,
      RUNTREE_TASK_QUEUE: this.#id,
      RUNTREE_DATABASE_URL: contender.sqlite ? 'file:runtree.db' : new URL(this.#id, services.postgresUrl).href,
      ...contender.env,
    };
    this.#options = { node: nodeFor(contender), cwd, env, loud: isRuntree(name) };
  }

  async createDatabase(): Promise<void> {
    if (!contenders[this.name].sqlite) await queryPostgres(this.services, `create database ${this.#id}`);
  }

  async start<Own extends Commands>(
    role: string,
    args: string[],
    { env = {}, measured = true }: { env?: Record<string, string>; measured?: boolean } = {},
  ): Promise<Child<Own>> {
    if (this.#stopped) throw new Error('The deployment has stopped');
    const child = new Child<Own>(role, args, { ...this.#options, env: { ...this.#options.env, ...env } });
    this.#all.push(child);
    if (measured) this.#measured.push(child);
    await child.ready;
    return child;
  }

  /** Starts `runtree serve` and `runtree worker` as in production. */
  async startServer(): Promise<Server> {
    const { node, cwd, env } = this.#options;
    const config = `export { default } from ${JSON.stringify(compiled('runtree-config'))};\n`;
    writeFileSync(join(cwd, 'runtree.config.mjs'), config);
    const [key, serve, worker] = await Promise.all([
      promisify(execFile)(node, [CLI, 'keys', 'create', '--tenant', 'bench'], { cwd, env }),
      this.start('serve', [CLI, 'serve', '--port', '0']),
      this.start('worker', [CLI, 'worker']),
    ]);
    return { url: await serve.ready, apiKey: key.stdout.trim(), worker };
  }

  async cpuMs(): Promise<number> {
    const usages = await Promise.all(this.#measured.map((child) => child.call('usage')));
    return usages.reduce((sum, { cpuMs }) => sum + cpuMs, 0);
  }

  /** Writes `<prefix>.<role>.<thread>.cpuprofile` for the time that `work` takes. */
  async profile<T>(prefix: string, work: () => Promise<T>): Promise<T> {
    await Promise.all(this.#measured.map((child) => child.call('startProfile')));
    const result = await work();
    await Promise.all(this.#measured.map((child) => child.call('saveProfile', `${prefix}.${child.role}`)));
    return result;
  }

  /** Fails if `work` takes too long, one of the processes ends, or the user interrupts. */
  async within<T>(seconds: number, work: Promise<T>): Promise<T> {
    const done = new AbortController();
    const signal = AbortSignal.any([done.signal, this.interrupted]);
    const late = sleep(seconds * 1_000, undefined, { signal }).then(() => {
      throw new Error(`Not done after ${seconds} s`);
    });
    return Promise.race([work, late, ...this.#all.map(({ died }) => died)]).finally(() => done.abort());
  }

  async stop(): Promise<void> {
    this.#stopped = true;
    await Promise.all(this.#all.map((child) => child.kill()));
    // Else PostgreSQL would write out and vacuum this contender's rows in the next one's time.
    await queryPostgres(this.services, `drop database if exists ${this.#id} with (force)`);
  }
}
