import { createRunSteps } from '../activities/run-steps.js';
import { TranscriptCache } from '../activities/transcript/transcript-cache.js';
import { parseDuration } from '../contracts/duration.js';
import type { OnClose, Parts } from './open-parts.js';
import { fireSchedule } from './operations/schedules.js';
import { startRetention } from './retention.js';
import { startSweep } from './sweep.js';
import { openToolSources, withToolSources } from './tool-sources.js';

const DEFAULT_CONCURRENCY = 200;
const DEFAULT_DRAIN_MS = 30_000;

/** Makes this process a worker: it executes steps, and does the upkeep of the store and the engine. */
export async function startWork(parts: Parts, onClose: OnClose): Promise<void> {
  const { config, store, engine, logger, quotas, metrics, publish } = parts;
  const sources = openToolSources(parts);
  onClose(() => sources.close());
  const steps = createRunSteps({
    ...parts,
    functions: withToolSources(parts),
    sources,
    recall: parts.memory.recall,
    transcripts: new TranscriptCache(),
    traceContent: config.telemetry?.content ?? false,
    tenantBudgetSpent: (tenant) => quotas.budgetSpent(tenant),
    timeTool: (tool, durationMs) => metrics.timeTool(tool, durationMs),
    publishLive: (event) => publish(event.rootId, [event]),
  });
  await engine.work(
    { ...steps, fireSchedule: (ref, attempt) => fireSchedule(parts, ref, attempt) },
    {
      concurrency: config.worker?.concurrency ?? DEFAULT_CONCURRENCY,
      drainMs: parseDuration(config.worker?.drainTimeout ?? '') ?? DEFAULT_DRAIN_MS,
    },
  );
  onClose(() => engine.drain());
  onClose(startSweep(store, engine, logger).stop);
  onClose(parts.registry.startUpkeep().stop);
  const retentionMs = parseDuration(config.retention ?? '');
  if (retentionMs !== undefined) onClose(startRetention(store, retentionMs, logger).stop);
}
