import { createHash } from 'node:crypto';
import {
  Client,
  Connection,
  WorkflowExecutionAlreadyStartedError,
  WorkflowIdReusePolicy,
  WorkflowNotFoundError,
} from '@temporalio/client';
import type { StepHandlers } from '../../activities/run-steps.js';
import { messageOf, RuntreeError } from '../../contracts/errors.js';
import type { Logger } from '../../contracts/logger.js';
import type { RunStart } from '../../contracts/steps.js';
import { RUN_WORKFLOW, WAKE_SIGNAL } from '../../workflows/names.js';
import type { TemporalSettings } from '../settings.js';
import type { Engine, Timing, WorkerOptions, WorkflowState } from './engine.js';
import { type KeptWorker, keepRunning } from './keep-running.js';
import { applySchedule } from './temporal-schedules.js';

const CALL_TIMEOUT_MS = 5_000;
const HEALTH_TIMEOUT_MS = 2_000;

/** It connects when first used, so a server starts, and queues runs, while Temporal is down. */
export class TemporalEngine implements Engine {
  readonly #connection: Connection;
  readonly #client: Client;
  #worker: KeptWorker | undefined;

  constructor(
    private readonly settings: TemporalSettings,
    private readonly logger: Logger,
  ) {
    const { address, namespace, apiKey, tls } = settings;
    // Without this, gRPC waits up to two minutes before it tries a server that has come back.
    const channelArgs = { 'grpc.max_reconnect_backoff_ms': 2_000 };
    this.#connection = Connection.lazy({ address, apiKey, tls, channelArgs });
    this.#client = new Client({ connection: this.#connection, namespace });
  }

  async start(ref: RunStart, tenant: string): Promise<void> {
    await this.#call(WorkflowExecutionAlreadyStartedError, () =>
      this.#client.workflow.start(RUN_WORKFLOW, {
        workflowId: ref.runId,
        taskQueue: this.settings.taskQueue,
        args: [ref],
        // Activities and children inherit it. It is a hash, as Temporal takes 64 bytes and holds nothing of users'.
        priority: { fairnessKey: createHash('sha256').update(tenant).digest('hex').slice(0, 16) },
        workflowIdReusePolicy: WorkflowIdReusePolicy.REJECT_DUPLICATE,
      }),
    );
  }

  async wake(runId: string, callId: string | null): Promise<void> {
    await this.#call(WorkflowNotFoundError, () => this.#client.workflow.getHandle(runId).signal(WAKE_SIGNAL, callId));
  }

  async cancel(runId: string): Promise<void> {
    await this.#call(WorkflowNotFoundError, () => this.#client.workflow.getHandle(runId).cancel());
  }

  async inspect(runId: string): Promise<WorkflowState> {
    const found = await this.#call(WorkflowNotFoundError, () => this.#client.workflow.getHandle(runId).describe());
    if (!found) return 'missing';
    if (found.closeTime) return found.status.name === 'CONTINUED_AS_NEW' ? 'open' : 'closed';
    const { pendingActivities, pendingChildren, pendingWorkflowTask } = found.raw;
    return pendingActivities?.length || pendingChildren?.length || pendingWorkflowTask ? 'open' : 'idle';
  }

  async setSchedule(key: string, timing: Timing | null): Promise<void> {
    await this.#call(null, () => applySchedule(this.#client, this.settings.taskQueue, key, timing));
  }

  isUp(): Promise<boolean> {
    const { namespace } = this.settings;
    return this.#connection
      .withDeadline(Date.now() + HEALTH_TIMEOUT_MS, () =>
        this.#connection.workflowService.describeNamespace({ namespace }),
      )
      .then(
        () => this.#worker?.isRunning() ?? true,
        () => false,
      );
  }

  /** The workers that have polled in the last few minutes. */
  async countWorkers(): Promise<number> {
    const { namespace, taskQueue: name } = this.settings;
    const found = await this.#call(null, () =>
      this.#connection.workflowService.describeTaskQueue({ namespace, taskQueue: { name } }),
    );
    return found?.pollers.length ?? 0;
  }

  async work(steps: StepHandlers, options: WorkerOptions): Promise<void> {
    // The worker's native module is large, and a server never needs it.
    const { startWorker } = await import('./temporal-worker.js');
    this.#worker = await keepRunning(() => startWorker(this.settings, steps, options, this.logger), this.logger);
  }

  async drain(): Promise<void> {
    await this.#worker?.stop();
  }

  async close(): Promise<void> {
    await this.drain();
    await this.#connection.close();
  }

  /** Gives undefined for the one error that only means that there is nothing to do. */
  async #call<T>(harmless: (new (...args: never[]) => Error) | null, work: () => Promise<T>): Promise<T | undefined> {
    try {
      return await this.#connection.withDeadline(Date.now() + CALL_TIMEOUT_MS, work);
    } catch (cause) {
      if (harmless && cause instanceof harmless) return undefined;
      const reason = messageOf(cause instanceof Error && cause.cause ? cause.cause : cause);
      throw new RuntreeError('unavailable', `Temporal at ${this.settings.address} failed: ${reason}`, { cause });
    }
  }
}
