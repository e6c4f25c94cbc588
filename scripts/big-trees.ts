// A tree of 1,000 children and one 8 deep on Temporal, with their usage checked: npm run scale:trees
import { agent, z } from '../dsl/index.js';
import { createRuntime, type RunTree } from '../runtime/index.js';
import { scriptedModel } from '../testing/index.js';
import { measureOnStack } from './stack.js';

const USAGE = { inputTokens: 100, outputTokens: 10 };
const PRICE = { input: 3, output: 15 };
const COST_OF_TURN = (USAGE.inputTokens * PRICE.input + USAGE.outputTokens * PRICE.output) / 1e6;

const input = z.object({ width: z.number(), depth: z.number() });
const node = agent('node', {
  description: 'A node',
  instructions: 'Branch.',
  input,
  uses: () => [node],
  policy: { maxParallel: 100 },
});

/** Each run answers with the number of runs in its subtree. */
const model = scriptedModel((request) => {
  model.requests.length = 0;
  const { width, depth } = input.parse(JSON.parse(request.input));
  if (depth === 0 || request.turn > 1)
    return { text: String(request.results.reduce<number>((sum, each) => sum + Number(each), 1)), usage: USAGE };
  return {
    toolCalls: Array.from({ length: width }, () => ({ name: 'node', args: { width, depth: depth - 1 } })),
    usage: USAGE,
  };
});

/** The turns of a subtree, or NaN if any run in it has not completed with the usage of just those turns. */
function checkedTurns({ status, children, treeUsage }: RunTree): number {
  const turns = children.reduce((sum, child) => sum + checkedTurns(child), children.length > 0 ? 2 : 1);
  const right =
    status === 'completed' &&
    treeUsage.inputTokens === turns * USAGE.inputTokens &&
    treeUsage.outputTokens === turns * USAGE.outputTokens &&
    Math.abs((treeUsage.costUsd ?? Number.NaN) - turns * COST_OF_TURN) < 1e-9;
  return right ? turns : Number.NaN;
}

await measureOnStack(async (env) => {
  const runtime = await createRuntime({
    env,
    config: { design: [node], models: { default: { model, price: PRICE } } },
  });
  const trees = [];
  for (const { runs, ...shape } of [
    { width: 1_000, depth: 1, runs: 1_001 },
    { width: 2, depth: 8, runs: 511 },
  ]) {
    const startedAt = performance.now();
    const { id, output } = await runtime.runs.result((await runtime.runs.start({ agent: 'node', input: shape })).id);
    const seconds = Math.round(performance.now() - startedAt) / 1_000;
    const turns = checkedTurns(await runtime.runs.tree(id));
    trees.push({ ...shape, runs, turns, seconds, right: output === String(runs) && !Number.isNaN(turns) });
  }
  await runtime.close();
  return { passed: trees.every(({ right }) => right), trees };
});
