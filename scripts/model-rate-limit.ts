// Three worker processes under one rate limit: npx jiti scripts/model-rate-limit.ts [requests a minute] [seconds]
import { type ChildProcess, fork } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { agent } from '../dsl/index.js';
import { type Config, createRuntime, type ModelOptions, type RuntimeOptions } from '../runtime/index.js';
import { chat, startMockProvider } from './mock-provider.js';
import { positiveArgument, report, runtimeSettings, type Servers } from './model-bench.js';

const WORKERS = ['a', 'b', 'c'];
const SCRIPT = fileURLToPath(import.meta.url);
const JITI = fileURLToPath(new URL('../node_modules/.bin/jiti', import.meta.url));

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

const configOf = (model: ModelOptions): Config => ({ design: [greeter], models: { default: model } });

/** Starts more runs than the limit allows, all at once, and counts requests where they arrive. */
export async function measureRateLimit(
  servers: Servers,
  { requestsPerMinute, seconds }: { requestsPerMinute: number; seconds: number },
): Promise<RateFigures> {
  const provider = await startMockProvider(() => ({ events: [chat.text('Hello'), chat.finish()] }));
  const model = { model: 'openai-compatible:test', baseUrl: provider.url, rateLimit: { requestsPerMinute } };
  const settings = runtimeSettings(servers);
  const runtime = await createRuntime({ ...settings, config: configOf(model), worker: false });
  // The key tells the provider which worker is calling.
  const workers = WORKERS.map((apiKey) =>
    fork(JITI, [SCRIPT, 'worker', JSON.stringify([settings, { ...model, apiKey }])], { execArgv: [] }),
  );
  try {
    await Promise.all(workers.map(ready));
    const allowed = (requestsPerMinute * seconds) / 60;
    const runs = Math.ceil(allowed * 1.3);
    const started = await Promise.all(
      Array.from({ length: runs }, () => runtime.runs.start({ agent: 'greeter', input: 'Hi' })),
    );
    const ended = await Promise.all(started.map(({ id }) => runtime.runs.result(id)));
    const completed = ended.filter(({ status }) => status === 'completed').length;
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

if (process.argv[1] === SCRIPT && process.argv[2] === 'worker') {
  process.once('disconnect', () => process.exit(1));
  const [settings, model]: [RuntimeOptions, ModelOptions] = JSON.parse(process.argv[3] ?? '');
  await createRuntime({ ...settings, config: configOf(model) });
  process.send?.('ready');
} else if (process.argv[1] === SCRIPT) {
  const options = {
    requestsPerMinute: positiveArgument(0, 'requests a minute', 300),
    seconds: positiveArgument(1, 'seconds', 60),
  };
  await report((servers) => measureRateLimit(servers, options));
}
