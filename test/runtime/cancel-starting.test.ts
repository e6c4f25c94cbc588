import { Client, Connection } from '@temporalio/client';
import { Worker } from '@temporalio/worker';
import { agent } from 'runtree/dsl';
import { scriptedModel } from 'runtree/testing';
import { expect, it, onTestFinished, vi } from 'vitest';
import { UnwatchedWorker } from '../../runtime/engines/temporal-worker.js';
import { calls, openForTest, realEnv } from '../support/harness.js';
import { describeWith, temporalAddress } from '../support/services.js';

const node = agent('node', { description: 'Passes it on', instructions: 'Delegate.', uses: () => [node] });

describeWith(['temporal', 'redis', 'postgres'], 'a run that is canceled while its child is being started', () => {
  it('closes its workflow, so that its own parent goes on', async () => {
    const client = new Client({ connection: await Connection.connect({ address: temporalAddress }) });
    onTestFinished(() => client.connection.close());

    // A codec sees a command before Temporal does. The third run's id first goes by in the command that starts it.
    const ids = new Set();
    async function encode(payloads) {
      const runId = /^\{"runId":"(\w+)"/.exec(Buffer.from(payloads[0]?.data ?? []).toString())?.[1];
      if (runId && !ids.has(runId) && ids.add(runId).size === 3) {
        const [, middle] = ids;
        await runtime.runs.cancel(middle);
        await client.workflow.getHandle(middle).cancel();
      }
      return payloads;
    }
    const dataConverter = { payloadCodecs: [{ encode, decode: async (payloads) => payloads }] };
    vi.spyOn(UnwatchedWorker, 'create').mockImplementation((options) =>
      Worker.create.call(UnwatchedWorker, { ...options, dataConverter }),
    );
    const model = scriptedModel(({ turn }) => (turn === 1 ? calls(['node', { message: 'Go' }]) : 'Went on'));
    const runtime = await openForTest({ design: [node], models: { default: model } }, await realEnv());

    const { id } = await runtime.runs.start({ agent: 'node', input: 'Go' });
    await runtime.statusBecomes(id, 'completed');
    const run = await runtime.finish(id);
    expect(run.of('run_end').map(({ status }) => status)).toEqual(['canceled', 'canceled', 'completed']);
    expect((await client.workflow.getHandle([...ids][1]).describe()).status.name).toBe('CANCELLED');
  });
});
