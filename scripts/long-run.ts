// One agent for many turns on Temporal, to show that a turn's time and the worker's memory stay flat: npm run scale:long [turns]
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { agent, tool, toolset, z } from '../dsl/index.js';
import { createRuntime } from '../runtime/index.js';
import { scriptedModel } from '../testing/index.js';
import { positiveArgument } from './model-bench.js';
import { measureOnStack } from './stack.js';

const TURNS = positiveArgument(0, 'turns', 10_000);
const BLOCK = Math.ceil(TURNS / 10);
const MAX_GROWTH = 1.2;

setFlagsFromString('--expose-gc');
const collectGarbage: () => void = runInNewContext('gc');
const megabytes = (bytes: number): number => Math.round(bytes / 1e5) / 10;

await measureOnStack(async (env) => {
  const blocks: { turns: number; seconds: number; cpuSeconds: number; heapMb: number; rssMb: number }[] = [];
  let [startedAt, cpuAtStart] = [performance.now(), process.cpuUsage()];
  const endBlock = (turns: number): void => {
    const seconds = Math.round(performance.now() - startedAt) / 1_000;
    const { user, system } = process.cpuUsage(cpuAtStart);
    collectGarbage();
    const { heapUsed, rss } = process.memoryUsage();
    blocks.push({
      turns,
      seconds,
      cpuSeconds: Math.round((user + system) / 1e4) / 100,
      heapMb: megabytes(heapUsed),
      rssMb: megabytes(rss),
    });
    console.error(JSON.stringify(blocks.at(-1)));
    [startedAt, cpuAtStart] = [performance.now(), process.cpuUsage()];
  };

  const model = scriptedModel(({ results: [last] }) => {
    // The record of requests would be the one thing that grows.
    model.requests.length = 0;
    const done = (last as { n: number } | undefined)?.n ?? 0;
    if (done > 0 && done % BLOCK === 0) endBlock(done);
    return done < TURNS ? { toolCalls: [{ name: 'work_step', args: { n: done + 1 } }] } : 'Done';
  });
  const work = toolset('work', {
    tools: { step: tool({ description: 'One step', args: z.object({ n: z.number() }) }) },
  });
  const policy = { maxTurns: Number.POSITIVE_INFINITY, history: { keepTurns: 20 } };
  const runtime = await createRuntime({
    env,
    config: {
      design: [agent('worker', { instructions: 'Work.', uses: [work], policy })],
      models: { default: model },
      tools: { work: { step: ({ n }: { n: number }) => ({ n, text: 'r'.repeat(1_000) }) } },
    },
  });
  const { status, steps } = await runtime.runs.result((await runtime.runs.start({ agent: 'worker', input: 'Go' })).id);
  await runtime.close();

  const growth = (key: 'seconds' | 'heapMb' | 'rssMb'): number =>
    Math.round((100 * (blocks.at(-1)?.[key] ?? Number.NaN)) / (blocks[1]?.[key] ?? Number.NaN)) / 100;
  const lastOverSecond = { time: growth('seconds'), heap: growth('heapMb'), rss: growth('rssMb') };
  const flat = Object.values(lastOverSecond).every((ratio) => ratio <= MAX_GROWTH);
  return { passed: status === 'completed' && steps === TURNS + 1 && flat, status, steps, lastOverSecond, blocks };
});
