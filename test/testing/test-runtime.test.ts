import { agent, tool, toolset, z } from 'runtree/dsl';
import { createTestRuntime, scriptedModel } from 'runtree/testing';
import { describe, expect, it, onTestFinished } from 'vitest';
import { calls } from '../support/harness.js';

const orders = toolset('orders', {
  tools: { refund: tool({ description: 'Refunds', args: z.object({ id: z.string() }), approval: true }) },
});
const clerk = agent('clerk', { description: 'Refunds', instructions: 'Refund.', uses: [orders] });

async function open() {
  const runtime = await createTestRuntime({
    design: [agent('support', { instructions: 'Help.', uses: [clerk] })],
    models: {
      default: scriptedModel([
        calls(['clerk', { message: 'o1' }]),
        calls(['orders_refund', { id: 'o1' }]),
        'Refunded',
        'All done',
      ]),
    },
    tools: { orders: { refund: () => 'r'.repeat(70_000) } },
    databaseUrl: 'postgres://127.0.0.1:1/production',
  });
  onTestFinished(() => runtime.close());
  return runtime;
}

describe('the test runtime', () => {
  it("runs a tree without the config's services, and gives its trace with whole values", async () => {
    const trace = await (await open()).run('support', 'Refund o1', {
      onAwait: ({ args }) => ({ approved: args.id === 'o1' }),
    });
    expect(trace).toMatchObject({ status: 'completed', output: 'All done', children: [{ agent: 'clerk' }] });
    expect(trace.calls).toMatchObject([
      { agent: 'support', tool: 'clerk', result: 'Refunded' },
      { agent: 'clerk', tool: 'orders.refund', args: { id: 'o1' }, result: 'r'.repeat(70_000) },
    ]);
    expect(trace.events.at(-1).type).toBe('run_end');
  });

  it('fails, and does not hang, when a run waits for a person whom the test has not provided', async () => {
    await expect((await open()).run('support', 'Refund o1')).rejects.toThrow('onAwait');
  });
});
