import { setMaxListeners } from 'node:events';
import { setImmediate as nextTick } from 'node:timers/promises';
import { type EngineAttempt, RetryLater } from '../../activities/attempt.js';
import type { StepHandlers } from '../../activities/run-steps.js';
import { mintId } from '../../contracts/ids.js';
import type { Logger } from '../../contracts/logger.js';
import type { RunStart } from '../../contracts/steps.js';
import type { Effects } from '../../workflows/effects.js';
import { runLoop } from '../../workflows/run-loop.js';
import { createSlots, type Slots } from '../../workflows/slots.js';
import { Wakes } from '../../workflows/wakes.js';
import { nextFiring } from './cron.js';
import type { Engine, Timing, WorkerOptions } from './engine.js';
import { delay, Waiters } from './memory-waits.js';

const FAULT_RETRY_MS = 1_000;

interface Execution {
  wakes: Wakes;
  waiters: Waiters;
  stop: AbortController;
  done: Promise<void>;
}

/**
 * Drives the same loop with promises and timers. It holds nothing that the store lacks, but its timers and retries
 * live only as long as the process, and no other process takes over its runs.
 */
export class MemoryEngine implements Engine {
  readonly #executions = new Map<string, Execution>();
  readonly #schedules = new Map<string, AbortController>();
  readonly #inFlight = new Set<Promise<unknown>>();
  readonly #worker = promiseOf<{ steps: StepHandlers; slots: Slots }>();
  readonly #shutdown = new AbortController();
  #drainMs = 0;
  #draining = false;

  constructor(private readonly logger: Logger) {
    setMaxListeners(0, this.#shutdown.signal);
  }

  async start(ref: RunStart): Promise<void> {
    this.#execute(ref);
  }

  async wake(runId: string, callId: string | null): Promise<void> {
    const execution = this.#executions.get(runId);
    execution?.wakes.wake(callId);
    execution?.waiters.check();
  }

  async cancel(runId: string): Promise<void> {
    this.#executions.get(runId)?.stop.abort();
  }

  async inspect(runId: string): Promise<'open' | 'missing'> {
    return this.#executions.has(runId) ? 'open' : 'missing';
  }

  async setSchedule(key: string, timing: Timing | null): Promise<void> {
    if (timing === null || timing.paused) {
      this.#schedules.get(key)?.abort();
      this.#schedules.delete(key);
    } else if (!this.#schedules.has(key) && !this.#draining) {
      const stop = new AbortController();
      this.#schedules.set(key, stop);
      this.#untilStopped(stop.signal, this.#fire(key, timing, stop.signal));
    }
  }

  async isUp(): Promise<boolean> {
    return true;
  }

  async work(steps: StepHandlers, { concurrency, drainMs }: WorkerOptions): Promise<void> {
    this.#drainMs = drainMs;
    this.#worker.resolve({ steps, slots: createSlots(concurrency) });
  }

  async drain(): Promise<void> {
    this.#draining = true;
    const timer = setTimeout(() => this.#shutdown.abort(), this.#drainMs);
    await Promise.allSettled(this.#inFlight);
    clearTimeout(timer);
    for (const stop of this.#schedules.values()) stop.abort();
    for (const { stop } of this.#executions.values()) stop.abort();
  }

  close(): Promise<void> {
    return this.drain();
  }

  #execute(ref: RunStart, parent?: AbortSignal): Promise<void> {
    const existing = this.#executions.get(ref.runId);
    if (existing || this.#draining) return existing?.done ?? new Promise(() => {});
    const stop = new AbortController();
    const { signal } = stop;
    setMaxListeners(0, signal);
    const wakes = new Wakes();
    const waiters = new Waiters(signal);
    const effects: Effects = {
      modelStep: (step) => this.#retry(signal, (steps, attempt) => steps.modelStep(step, attempt)),
      toolStep: (call) => this.#retry(signal, (steps, attempt) => steps.toolStep(call, attempt)),
      runChild: (child) => (signal.aborted ? Promise.reject(signal.reason) : this.#execute(child, signal)),
      waitUntil: (condition, timeoutMs) => waiters.until(condition, timeoutMs),
      historyIsLong: () => false,
    };
    const abort = (): void => stop.abort();
    parent?.addEventListener('abort', abort);
    const done = this.#untilStopped(signal, runLoop(ref, effects, wakes)).finally(() => {
      parent?.removeEventListener('abort', abort);
      this.#executions.delete(ref.runId);
      abort();
    });
    this.#executions.set(ref.runId, { wakes, waiters, stop, done });
    return done;
  }

  async #fire(scheduleKey: string, timing: Timing, signal: AbortSignal): Promise<void> {
    for (let at = nextFiring(timing, Date.now()); at !== undefined; at = nextFiring(timing, Math.max(at, Date.now()))) {
      await delay(at - Date.now(), signal);
      const firing = `${scheduleKey}-${at}`;
      await this.#retry(signal, (steps, attempt) => steps.fireSchedule({ scheduleKey, firing }, attempt));
    }
  }

  async #retry<T>(signal: AbortSignal, step: (steps: StepHandlers, attempt: EngineAttempt) => Promise<T>): Promise<T> {
    const { steps, slots } = await this.#worker.promise;
    const task = mintId('task');
    for (let number = 1; ; number += 1) {
      // With SQLite and an instant model nothing else would yield to timers and sockets.
      await nextTick();
      const outcome = await slots(async () => {
        if (signal.aborted || this.#draining) return undefined;
        const attempt = step(steps, {
          ticket: { token: crypto.randomUUID(), task, number },
          abandoned: signal,
          shutdown: this.#shutdown.signal,
        });
        this.#inFlight.add(attempt);
        const [settled] = await Promise.allSettled([attempt]);
        this.#inFlight.delete(attempt);
        return settled;
      });
      if (outcome?.status === 'fulfilled') return outcome.value;
      const asked = outcome?.reason instanceof RetryLater ? outcome.reason : undefined;
      if (outcome && !asked && !signal.aborted)
        this.logger.error({ err: outcome.reason }, 'A step failed, and will be retried');
      await delay(asked?.delayMs ?? FAULT_RETRY_MS, signal);
    }
  }

  async #untilStopped(signal: AbortSignal, work: Promise<unknown>): Promise<void> {
    try {
      await work;
    } catch (err) {
      if (!signal.aborted) this.logger.error({ err }, 'The memory engine failed');
    }
  }
}

function promiseOf<T>(): { promise: Promise<T>; resolve(value: T): void } {
  let resolve: (value: T) => void = () => {};
  const promise = new Promise<T>((settle) => {
    resolve = settle;
  });
  return { promise, resolve };
}
