import { setMaxListeners } from 'node:events';
import { createRequire } from 'node:module';
import { IllegalStateError } from '@temporalio/common';
import { DefaultLogger, makeTelemetryFilterString, NativeConnection, Runtime, Worker } from '@temporalio/worker';
import type { StepHandlers } from '../../activities/run-steps.js';
import { messageOf, RuntreeError } from '../../contracts/errors.js';
import type { Logger } from '../../contracts/logger.js';
import type { TemporalSettings } from '../settings.js';
import type { WorkerOptions } from './engine.js';
import type { RunningWorker } from './keep-running.js';
import { HEARTBEAT_MS, toActivities } from './temporal-activities.js';

export function workflowBundlePath(): string {
  return createRequire(import.meta.url).resolve('#workflow-bundle');
}

/**
 * The SDK starts a watchdog thread for every call into a workflow, in case users' code there never yields. None runs in
 * ours, and the threads cost a tenth of a busy worker's time. The SDK's version is pinned, as this hook is protected.
 */
export class UnwatchedWorker extends Worker {
  protected static override createWorkflowCreator(
    ...[bundle, options, logger]: Parameters<typeof Worker.createWorkflowCreator>
  ): ReturnType<typeof Worker.createWorkflowCreator> {
    const unlimited = Object.assign({ ...options }, { isolateExecutionTimeoutMs: undefined });
    return Worker.createWorkflowCreator(bundle, unlimited, logger);
  }
}

export async function startWorker(
  { address, namespace, apiKey, tls, taskQueue }: TemporalSettings,
  steps: StepHandlers,
  { concurrency, drainMs }: WorkerOptions,
  logger: Logger,
): Promise<RunningWorker> {
  installRuntime(logger);
  const unreachable = (cause: unknown): never => {
    const remedy = 'Start it, set TEMPORAL_ADDRESS, or use `runtree dev`, which starts one.';
    const message = `Cannot use Temporal at ${address}, namespace ${namespace}: ${messageOf(cause)}. ${remedy}`;
    throw new RuntreeError('unavailable', message, { cause });
  };
  const shutdown = new AbortController();
  setMaxListeners(0, shutdown.signal);
  const connection = await NativeConnection.connect({ address, apiKey, tls }).catch(unreachable);
  const worker = await UnwatchedWorker.create({
    connection,
    namespace,
    taskQueue,
    workflowBundle: { codePath: workflowBundlePath() },
    activities: toActivities(steps, shutdown.signal, logger),
    maxConcurrentActivityTaskExecutions: concurrency,
    // Enough for the runs at work and their parents. One that has waited long is replayed, from a short history.
    maxCachedWorkflows: Math.max(400, 2 * concurrency),
    maxHeartbeatThrottleInterval: HEARTBEAT_MS / 2,
    // How long a dead worker's runs wait before another worker gets them.
    stickyQueueScheduleToStartTimeout: '2 seconds',
    shutdownGraceTime: drainMs,
  }).catch(async (cause: unknown) => {
    await connection.close();
    return unreachable(cause);
  });

  const ended = worker.run().finally(() => connection.close());
  return {
    ended,
    stop: async () => {
      if (worker.getState() === 'RUNNING') worker.shutdown();
      const timer = setTimeout(() => shutdown.abort(), drainMs);
      await ended.catch(() => {});
      clearTimeout(timer);
    },
  };
}

/** Temporal's runtime is one for the process. If the host program has installed its own, that one stays. */
export function installRuntime(logger: Logger): void {
  try {
    Runtime.install({
      shutdownSignals: [],
      logger: new DefaultLogger('WARN', ({ level, message, meta }) =>
        logger[level === 'ERROR' ? 'error' : 'debug']({ ...meta }, message),
      ),
      telemetryOptions: {
        logging: { filter: makeTelemetryFilterString({ core: 'WARN', other: 'ERROR' }), forward: {} },
      },
    });
  } catch (error) {
    if (!(error instanceof IllegalStateError)) throw error;
  }
}
