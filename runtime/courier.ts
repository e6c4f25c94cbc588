import { batches } from '../contracts/batches.js';
import type { Logger } from '../contracts/logger.js';
import { readOutbox, removeFromOutbox } from '../store/outbox.js';
import type { EngineTask, OutboxEntry } from '../store/records.js';
import { findScheduleByKey } from '../store/schedules.js';
import type { Store } from '../store/store.js';
import type { Engine } from './engines/engine.js';
import { type Periodic, periodically } from './periodic.js';

const POLL_MS = 1_000;
// A younger task is most likely being delivered by the process that committed it.
const OWNER_GRACE_MS = 2_000;
const BATCH = 50;

/** Delivers the outbox to the engine: this process's own tasks at once, and anyone's that are left over. */
export class Courier {
  readonly #deliveries = new Set<Promise<void>>();
  readonly #underway = new Set<string>();
  readonly #polling: Periodic;

  constructor(
    private readonly store: Store,
    private readonly engine: Engine,
    private readonly logger: Logger,
  ) {
    this.#polling = periodically('Delivery to the engine', POLL_MS, logger, (signal) => this.#deliverLeftovers(signal));
  }

  deliver(entries: OutboxEntry[]): void {
    if (entries.length === 0) return;
    const delivery = this.#deliverAll(entries)
      .catch((err: unknown) => this.logger.debug({ err }, 'A task stays in the outbox'))
      .finally(() => this.#deliveries.delete(delivery));
    this.#deliveries.add(delivery);
  }

  async close(): Promise<void> {
    await this.#polling.stop();
    await Promise.all(this.#deliveries);
  }

  async #deliverLeftovers(signal: AbortSignal): Promise<void> {
    const before = new Date(Date.now() - OWNER_GRACE_MS);
    const errors: unknown[] = [];
    for (let after: string | undefined = ''; after !== undefined && !signal.aborted; ) {
      const from: string = after;
      const entries = await this.store.query((sql) => readOutbox(sql, before, from, BATCH));
      const idle = entries.filter(({ id }) => !this.#underway.has(id));
      const failed = await this.#deliverBatch(idle);
      errors.push(...failed);
      // One bad task must not hold up those behind it, but an outage need not be proved on every task.
      after = entries.length === BATCH && failed.length < BATCH ? entries.at(-1)?.id : undefined;
    }
    if (errors.length > 0) throw errors[0];
  }

  async #deliverAll(entries: OutboxEntry[]): Promise<void> {
    for (const batch of batches(entries, BATCH)) {
      const errors = await this.#deliverBatch(batch);
      if (errors.length > 0) throw errors[0];
    }
  }

  /** Gives the errors of the tasks that remain. */
  async #deliverBatch(entries: OutboxEntry[]): Promise<unknown[]> {
    for (const { id } of entries) this.#underway.add(id);
    try {
      const results = await Promise.allSettled(entries.map(({ task }) => perform(this.store, this.engine, task)));
      const delivered = entries.filter((_, index) => results[index]?.status === 'fulfilled').map(({ id }) => id);
      if (delivered.length > 0) await this.store.query((sql) => removeFromOutbox(sql, delivered));
      return results.flatMap((result) => (result.status === 'rejected' ? [result.reason] : []));
    } finally {
      for (const { id } of entries) this.#underway.delete(id);
    }
  }
}

function perform(store: Store, engine: Engine, task: EngineTask): Promise<void> {
  switch (task.kind) {
    case 'start':
      return engine.start({ runId: task.runId, rootId: task.runId, step: task.step, local: task.local }, task.tenant);
    case 'wake':
      return engine.wake(task.runId, task.callId);
    case 'cancel':
      return engine.cancel(task.runId);
    case 'schedule':
      return syncSchedule(store, engine, task.key);
    default:
      // It stays in the outbox, for the newer process that wrote it.
      return Promise.reject(new Error('A task of a newer version of runtree is in the outbox'));
  }
}

/** Goes on until the store still says what was applied, so that two racing changes end on the later one. */
export async function syncSchedule(store: Store, engine: Engine, key: string): Promise<void> {
  let applied: string | undefined;
  for (;;) {
    const timing = (await store.query((sql) => findScheduleByKey(sql, key)))?.schedule ?? null;
    if (JSON.stringify(timing) === applied) return;
    await engine.setSchedule(key, timing);
    applied = JSON.stringify(timing);
  }
}
