// How long a cancel takes to reach every model request and tool of a busy tree: npm run scale:cancel
import { setTimeout as sleep } from 'node:timers/promises';
import { agent, tool, toolset } from '../dsl/index.js';
import { createRuntime } from '../runtime/index.js';
import { scriptedModel } from '../testing/index.js';
import { measureOnStack } from './stack.js';

const CHILDREN = 100;
const LIMIT_MS = 2_000;
const PATIENCE_MS = 60_000;

const slow = toolset('slow', { tools: { work: tool({ description: 'Never ends' }) } });
const child = agent('child', { description: 'A child', instructions: 'Hang.', uses: [slow] });
const lead = agent('lead', { instructions: 'Lead.', uses: [child], policy: { maxParallel: CHILDREN } });

async function until(holds: () => boolean): Promise<void> {
  for (const deadline = Date.now() + PATIENCE_MS; !holds(); await sleep(5))
    if (Date.now() > deadline) throw new Error('Some steps never started, or were never aborted');
}

/** Half of the children hang in a model request, and half in a tool. Gives the time until the last is aborted. */
async function measure(env: Record<string, string>): Promise<number> {
  const signals: AbortSignal[] = [];
  const hang = (signal: AbortSignal): Promise<never> => new Promise(() => signals.push(signal));
  const model = scriptedModel(({ instructions, input, signal }) => {
    const messages = Array.from({ length: CHILDREN }, (_, index) => (index % 2 === 0 ? 'model' : 'tool'));
    if (instructions === 'Lead.')
      return { toolCalls: messages.map((message) => ({ name: 'child', args: { message } })) };
    return input === 'model' ? hang(signal) : { toolCalls: [{ name: 'slow_work', args: {} }] };
  });
  const work = (_: unknown, { signal }: { signal: AbortSignal }): Promise<never> => hang(signal);
  const config = { design: [lead], models: { default: model }, tools: { slow: { work } } };
  // They share nothing but the servers, as two processes would.
  const [worker, caller] = [await createRuntime({ env, config }), await createRuntime({ env, config, worker: false })];
  try {
    const { id } = await caller.runs.start({ agent: 'lead', input: 'Go' });
    await until(() => signals.length === CHILDREN);
    const startedAt = performance.now();
    await caller.runs.cancel(id);
    await until(() => signals.every(({ aborted }) => aborted));
    return Math.round(performance.now() - startedAt);
  } finally {
    await Promise.all([worker.close(), caller.close()]);
  }
}

await measureOnStack(async (env) => {
  const { REDIS_URL: _, ...withoutRedis } = env;
  const figures = { withRedisMs: await measure(env), withoutRedisMs: await measure(withoutRedis) };
  return { passed: Object.values(figures).every((ms) => ms <= LIMIT_MS), children: CHILDREN, ...figures };
});
