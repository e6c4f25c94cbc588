// The WebSocket viewers of one run, the same for runtree and for the bare relay.
import { WebSocket } from 'ws';
import { now } from '../clock.js';
import { obey } from '../commands.js';
import { inParallel } from '../in-parallel.js';
import { median, quantile } from '../statistics.js';
import { parseDeltas } from './deltas.js';

// The first deltas share the machine with the start of the model's step. They count for losses, but not for time.
const UNTIMED_FRACTION = 0.1;

export interface Audience {
  url: string;
  apiKey?: string;
  runId: string;
  viewers: number;
  deltas: number;
}

let latencies: number[] = [];
let watching: { lost: Promise<number> }[] = [];

/** Resolves once subscribed. A delta that never comes, or comes after a later one, is lost. */
function watch({ url, apiKey, runId, deltas }: Audience): Promise<{ lost: Promise<number> }> {
  const headers = apiKey ? { authorization: `Bearer ${apiKey}` } : {};
  const socket = new WebSocket(`${url.replace('http', 'ws')}/v1/ws`, { headers });
  let [received, last] = [0, -1];
  const lost = new Promise<number>((resolve) => socket.on('close', () => resolve(deltas - received)));

  return new Promise((resolve, reject) => {
    socket.on('open', () => socket.send(JSON.stringify({ op: 'subscribe', runId })));
    socket.on('error', reject);
    socket.on('close', (code) => reject(new Error(`A socket was closed with ${code} before it had subscribed`)));
    socket.on('message', (bytes) => {
      const arrivedAt = now();
      const frame = JSON.parse(bytes.toString());
      if (frame.op === 'subscribed') resolve({ lost });
      else if (frame.op === 'error') reject(new Error(frame.error.message));
      if (frame.op === 'end' || frame.op === 'error') socket.close();
      if (frame.type !== 'assistant_reply') return;
      for (const { index, madeAt } of parseDeltas(frame.data.text)) {
        if (!(index > last)) continue;
        [received, last] = [received + 1, index];
        if (index >= deltas * UNTIMED_FRACTION) latencies.push(arrivedAt - madeAt);
      }
    });
  });
}

const viewers = {
  async subscribe(audience: Audience): Promise<void> {
    latencies = [];
    watching = await inParallel(audience.viewers, 50, () => watch(audience));
  },
  async untilEnd(): Promise<{ medianMs: number; p99Ms: number; lost: number }> {
    const lost = (await Promise.all(watching.map((viewer) => viewer.lost))).reduce((sum, count) => sum + count);
    if (latencies.length === 0) throw new Error('No delta reached a viewer');
    return { medianMs: median(latencies), p99Ms: quantile(latencies, 0.99), lost };
  },
};

export type Viewers = typeof viewers;

obey(viewers);
console.log('ready');
