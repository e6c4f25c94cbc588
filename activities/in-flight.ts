import { findEndedRuns } from '../store/reads/runs.js';
import type { StepServices } from './step-services.js';

const LOOK_MS = 1_000;

/**
 * A worker's attempts in progress, each aborted when its run ends. The bus tells of that at once, but may be absent or
 * lose the message, so one query a second asks the store about them all.
 */
export class InFlight {
  readonly #runIds = new Map<AbortController, string>();
  #timer: NodeJS.Timeout | undefined;
  #looking = false;

  constructor(private readonly services: Pick<StepServices, 'store' | 'bus' | 'logger'>) {
    services.bus.onAbort((runIds) => this.#abort(runIds));
  }

  add(controller: AbortController, runId: string): void {
    this.#runIds.set(controller, runId);
    this.#timer ??= setInterval(() => this.#look(), LOOK_MS);
  }

  remove(controller: AbortController): void {
    this.#runIds.delete(controller);
    if (this.#runIds.size > 0) return;
    clearInterval(this.#timer);
    this.#timer = undefined;
  }

  async #look(): Promise<void> {
    if (this.#looking) return;
    this.#looking = true;
    try {
      const runIds = [...new Set(this.#runIds.values())];
      this.#abort(await this.services.store.query((sql) => findEndedRuns(sql, runIds)));
    } catch (err) {
      this.services.logger.debug({ err }, 'The store could not say which runs have ended');
    }
    this.#looking = false;
  }

  #abort(runIds: readonly string[]): void {
    const ended = new Set(runIds);
    for (const [controller, runId] of this.#runIds) if (ended.has(runId)) controller.abort();
  }
}
