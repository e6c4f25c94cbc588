// A flow that maps over 10,000 items on Temporal: npm run scale:map
import { Client, Connection } from '@temporalio/client';
import { flow, tool, z } from '../dsl/index.js';
import { createRuntime } from '../runtime/index.js';
import { measureOnStack } from './stack.js';

const ITEMS = 10_000;

const numbers = z.array(z.int());
const double = tool({ description: 'Doubles a number', args: z.object({ n: z.int() }), returns: z.int() });
const doubler = flow('doubler', {
  input: numbers,
  output: numbers,
  nodes: { double: { use: double, map: 'input', input: { n: 'item' } } },
});

await measureOnStack(async (env) => {
  let calls = 0;
  const handler = ({ n }: { n: number }): number => {
    calls += 1;
    return 2 * n;
  };
  const runtime = await createRuntime({
    env,
    config: { design: [doubler], models: {}, tools: { doubler: { double: handler } } },
  });
  const input = Array.from({ length: ITEMS }, (_, index) => index);
  const startedAt = performance.now();
  const { id, output, steps } = await runtime.runs.result((await runtime.runs.start({ agent: 'doubler', input })).id);
  const seconds = Math.round(performance.now() - startedAt) / 1_000;
  await runtime.close();

  const connection = await Connection.connect({ address: env.TEMPORAL_ADDRESS });
  const histories: number[] = [];
  for await (const each of new Client({ connection }).workflow.list({ query: `WorkflowId = '${id}'` }))
    histories.push(each.historyLength);
  await connection.close();

  const right = String(output) === String(input.map((n) => 2 * n));
  const figures = { calls, steps, seconds, workflows: histories.length, longestHistory: Math.max(...histories) };
  return { passed: right && calls === ITEMS && histories.length > 1, right, ...figures };
});
