// Each step asks the test's own server for its result, which so outlives any worker.
import { flow, tool, z } from 'runtree/dsl';

const use = tool({ description: 'A step', args: z.looseObject({}) });
const nodes = {
  split: { use, input: {}, next: ['left', 'right'] },
  left: { use, next: 'write' },
  right: { use, next: 'write' },
  write: { use, input: { left: 'left', right: 'right' }, next: 'judge', maxHops: 3 },
  judge: { use, route: { on: 'judge.good', to: { true: [] }, otherwise: 'write' } },
};
const handler =
  (name) =>
  async (_args, { idempotencyKey }) =>
    (await fetch(`${process.env.WITNESS_URL}/${name}/${idempotencyKey}`)).json();

export default {
  design: [flow('essay', { nodes, result: 'write' })],
  models: {},
  tools: { essay: Object.fromEntries(Object.keys(nodes).map((name) => [name, handler(name)])) },
};
