import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf, RuntreeError } from '../../contracts/errors.js';
import type { ProvidedServices } from '../../runtime/services/index.js';
import { notify } from '../output/terminal.js';
import { whenAborted } from '../stop-signals.js';
import { announce, findLocalServer } from '../target/local-server.js';
import { startServices } from '../target/start-services.js';
import { type AppProcess, startApp } from './app-process.js';
import { watchSource } from './watch-source.js';

export interface DevOptions {
  root: string;
  host: string;
  /** Default: the usual port, or any free one if that is taken. */
  port?: number;
  /** Stops everything. */
  signal: AbortSignal;
  /** Runs once the server listens. */
  onReady(url: string): void | Promise<void>;
}

const RESTART_DELAY_MS = 1_000;
const QUIET_STOP_MS = 2_000;

/** Runs the project's services, worker and server until the signal aborts, and reloads when its source changes. */
export async function runDev(options: DevOptions): Promise<void> {
  const running = await findLocalServer(options.root);
  if (running && !running.temporary) {
    const where = `at ${running.url} (process ${running.pid})`;
    throw new RuntreeError('invalid_config', `runtree dev already runs for this project, ${where}. Stop it first.`);
  }
  const dev = new DevServer(options);
  try {
    await dev.run();
  } catch (error) {
    // A stop in mid-start ends the step at hand with an error, which is no news.
    if (!options.signal.aborted) throw error;
  } finally {
    await dev.stop();
  }
}

class DevServer {
  private services?: ProvidedServices;
  /** The version of the project that is serving. */
  private current?: AppProcess;
  private port?: number;
  private withdraw?: () => void;
  /** Loads follow one another, and at most one waits. */
  private loading: Promise<unknown> = Promise.resolve();
  private reloadWaiting = false;
  private stopping = false;
  private starting?: AppProcess;
  private readonly draining = new Set<Promise<void>>();

  constructor(private readonly options: DevOptions) {
    this.port = options.port;
  }

  async run(): Promise<void> {
    const { root, signal, onReady } = this.options;
    const unwatch = watchSource(root, () => this.reload());
    try {
      const started = this.load();
      this.loading = started.catch(() => {
        this.stopping = true;
      });
      const url = await Promise.race([started, whenAborted(signal)]);
      if (!url) return;
      const uiUrl = this.services?.temporal?.uiUrl;
      if (uiUrl) notify(`Temporal's UI is at ${uiUrl}`);
      await onReady(url);
      await whenAborted(signal);
    } finally {
      unwatch();
    }
  }

  async stop(): Promise<void> {
    this.stopping = true;
    const notice = setTimeout(notify, QUIET_STOP_MS, 'Letting calls in flight finish. Ctrl-C stops at once.');
    await this.starting?.kill();
    await this.loading;
    this.withdraw?.();
    await this.retireCurrent();
    await Promise.all(this.draining);
    await this.services?.stop();
    clearTimeout(notice);
  }

  /** Starts a new version, and hands it the port only once it has proved that it loads. */
  private async load(): Promise<string> {
    const { root, host } = this.options;
    const app = startApp(root);
    this.starting = app;
    try {
      const named = await app.ask('load');
      this.services ??= await startServices(root, named, { ui: true });
      await app.ask('open', this.services.env);
      await this.retireCurrent();
      const url = await app.ask('listen', host, this.port ?? null, this.services.temporal?.uiUrl ?? null);
      this.port = Number(new URL(url).port || 80);
      this.withdraw = announce(root, { url, temporary: false });
      this.current = app;
      void app.exited.then((how) => this.recover(app, how));
      return url;
    } catch (error) {
      await app.kill();
      throw error;
    } finally {
      this.starting = undefined;
    }
  }

  /** Frees the port at once, and lets the worker drain meanwhile. */
  private async retireCurrent(): Promise<void> {
    const app = this.current;
    if (!app) return;
    this.current = undefined;
    await app.ask('release').catch(() => app.kill());
    const drained: Promise<void> = app
      .ask('close')
      .catch((error) => notify(`warning: ${messageOf(error)}`))
      .then(() => app.kill())
      .finally(() => this.draining.delete(drained));
    this.draining.add(drained);
  }

  private reload(): void {
    if (this.reloadWaiting) return;
    this.reloadWaiting = true;
    this.loading = this.loading.then(async () => {
      this.reloadWaiting = false;
      if (this.stopping) return;
      try {
        await this.load();
        notify('Reloaded.');
      } catch (error) {
        const state = this.current ? 'The last version that worked is still running.' : 'Waiting for a change.';
        if (!this.stopping) notify(`error: ${messageOf(error)}\nNot reloaded. ${state}`);
      }
    });
  }

  private async recover(app: AppProcess, how: string): Promise<void> {
    if (this.current !== app) return;
    this.current = undefined;
    notify(`error: The project's process ended with ${how}. Starting it again.`);
    await sleep(RESTART_DELAY_MS);
    this.reload();
  }
}
