// Three worker processes under one rate limit: npx jiti scripts/model-rate-limit.ts [requests a minute] [seconds]
import { type ChildProcess, fork } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { agent } from '../dsl/index.js';
import { createRuntime } from '../runtime/index.js';
import { chat, startMockProvider } from './mock-provider.js';
import { positiveArgument, report, runtimeSettings, type Servers } from './model-bench.js';

const WORKERS = ['a', 'b', 'c'];
const WORKER_SCRIPT = new URL('model-rate-worker.mjs', import.meta.url);

export interface RateFigures {
  passed: boolean;
  /** What the limit allows in the time measured, which starts at the first request. */
  allowed: number;
  /** What the provider got in that time. */
  received: number;
  requestsByWorker: number[];
  runs: number;
  completed: number;
}

const greeter = agent('greeter', { description: 'Greets', instructions: 'Greet.' });

/** Starts more runs than the limit allows, and counts requests where they arrive. */
export async function measureRateLimit(
  servers: Servers,
  { requestsPerMinute, seconds }: { requestsPerMinute: number; seconds: number },
): Promise<RateFigures> {
  const provider = await startMockProvider(() => ({ events: [chat.text('Hello'), chat.finish()] }));
  const model = { model: 'openai-compatible:test', baseUrl: provider.url, rateLimit: { requestsPerMinute } };
  const settings = runtimeSettings(servers);
  const runtime = await createRuntime({
    ...settings,
    config: { design: [greeter], models: { default: model } },
    worker: false,
  });
  // The key tells the provider which worker is calling.
  const workers = WORKERS.map((apiKey) =>
    fork(WORKER_SCRIPT, [JSON.stringify({ settings, model: { ...model, apiKey } })], { execArgv: [] }),
  );
  try {
    await Promise.all(workers.map(ready));
    const allowed = (requestsPerMinute * seconds) / 60;
    const runs = Math.ceil(allowed * 1.5);
    const ids: string[] = [];
    while (ids.length < runs) ids.push((await runtime.runs.start({ agent: 'greeter', input: 'Hi' })).id);
    let completed = 0;
    for (const id of ids) if ((await runtime.runs.result(id)).status === 'completed') completed++;
    const { requests } = provider;
    const received = requests.filter(({ at }) => at < (requests[0]?.at ?? 0) + seconds * 1_000).length;
    const requestsByWorker = WORKERS.map(
      (key) => requests.filter(({ headers }) => headers.authorization === `Bearer ${key}`).length,
    );
    const passed = completed === runs && Math.abs(received - allowed) <= allowed / 10 && !requestsByWorker.includes(0);
    return { passed, allowed, received, requestsByWorker, runs, completed };
  } finally {
    await Promise.all(workers.map((worker) => worker.kill('SIGKILL') && once(worker, 'exit')));
    await runtime.close();
    await provider.close();
  }
}

function ready(worker: ChildProcess): Promise<unknown> {
  return new Promise((resolve, reject) => {
    worker.once('message', resolve).once('exit', (code) => reject(new Error(`A worker exited with ${code}`)));
  });
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const options = {
    requestsPerMinute: positiveArgument(0, 'requests a minute', 300),
    seconds: positiveArgument(1, 'seconds', 60),
  };
  await report((servers) => measureRateLimit(servers, options));
}
