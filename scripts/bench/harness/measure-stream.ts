import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { createClient } from '../../../client/index.js';
import { parseDeltas } from '../processes/stream/deltas.js';
import type { Producer } from '../processes/stream/producer.js';
import type { Audience, Viewers } from '../processes/stream/viewers.js';
import { compiled } from './child.js';
import type { Deployment } from './deployment.js';
import { startWaiting } from './waiting-run.js';
import type { Figures, Measure, StreamWorkload } from './workloads.js';

// For the viewers to catch up on the log, before the first delta.
const SETTLE_MS = 200;

/** Sets up a stream that viewers can subscribe to, and that `play` sends to its end. */
type Source = (deltas: number) => Promise<Pick<Audience, 'url' | 'apiKey' | 'runId'> & { play(): Promise<void> }>;

export async function prepareStream(deployment: Deployment, scale: number): Promise<Measure<StreamWorkload>> {
  const [source, audience] = await Promise.all([
    deployment.name === 'relay' ? relay(deployment) : runtree(deployment),
    deployment.start<Viewers>('viewers', [compiled('stream/viewers')], { measured: false }),
  ]);
  const measure = async ({ viewers, deltas }: Pick<StreamWorkload, 'viewers' | 'deltas'>): Promise<Figures> => {
    const { play, ...stream } = await source(deltas);
    await audience.call('subscribe', { ...stream, viewers, deltas });
    await sleep(SETTLE_MS);
    const cpuBefore = await deployment.cpuMs();
    const [{ medianMs, p99Ms, lost }] = await Promise.all([audience.call('untilEnd'), play()]);
    return { value: medianMs, p99Ms, lost, cpuMs: ((await deployment.cpuMs()) - cpuBefore) / deltas };
  };
  await measure({ viewers: Math.ceil(200 * scale), deltas: 40 });
  return measure;
}

async function relay(deployment: Deployment): Promise<Source> {
  const [server, producer] = await Promise.all([
    deployment.start('relay', [compiled('stream/relay')]),
    deployment.start<Producer>('producer', [compiled('stream/producer')]),
  ]);
  return async (deltas) => {
    const runId = randomUUID();
    return { url: await server.ready, runId, play: () => producer.call('produce', runId, deltas) };
  };
}

/** The run waits for an approval while its viewers arrive, and then streams its answer. */
async function runtree(deployment: Deployment): Promise<Source> {
  const { url, apiKey } = await deployment.startServer();
  const client = createClient({ url, apiKey });
  return async (deltas) => {
    const { runId, awaitId } = await startWaiting(client, { kind: 'stream', deltas });
    const play = async (): Promise<void> => {
      await client.awaits.answer(awaitId, { approved: true });
      const { status, output } = await client.runs.result(runId);
      if (status !== 'completed' || parseDeltas(String(output)).length !== deltas) {
        throw new Error(`The streaming run ended as ${status}, without its ${deltas} deltas`);
      }
    };
    return { url, apiKey, runId, play };
  };
}
