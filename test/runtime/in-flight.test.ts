import { agent } from 'runtree/dsl';
import { scriptedModel } from 'runtree/testing';
import { expect, onTestFinished, test, vi } from 'vitest';
import { openParts } from '../../runtime/open-parts.js';
import { operationsFor } from '../../runtime/operations/index.js';
import { startWork } from '../../runtime/start-work.js';
import { gate, memoryEnv } from '../support/harness.js';

test('a cancel of which neither the bus nor the engine tells aborts its step within a second', async () => {
  const closers = [];
  const onClose = (close) => closers.push(close);
  onTestFinished(async () => {
    vi.useRealTimers();
    for (const close of closers.reverse()) await close();
  });
  // Gates, as polling would move the fake clock on.
  const asked = [gate(), gate()];
  const model = scriptedModel(({ input }) => asked[input === 'Cancel me' ? 0 : 1].pass());
  const design = [agent('a', { instructions: 'Hang.' })];
  const config = { design, models: { default: model }, worker: { drainTimeout: 1 } };
  const parts = await openParts({ config, env: memoryEnv() }, onClose);
  vi.spyOn(parts.bus, 'abort').mockReturnValue();
  vi.spyOn(parts.engine, 'cancel').mockResolvedValue();
  await startWork(parts, onClose);

  vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
  const { runs } = operationsFor({ ...parts, tenant: 'default' });
  const { id } = await runs.start({ agent: 'a', input: 'Cancel me' });
  await asked[0].reached;
  await runs.start({ agent: 'a', input: 'Keep me' });
  await asked[1].reached;
  await runs.cancel(id);
  const aborted = () => model.requests.map(({ signal }) => signal.aborted);
  expect(aborted()).toEqual([false, false]);

  vi.advanceTimersByTime(1_000);
  vi.useRealTimers();
  await expect.poll(aborted).toEqual([true, false]);
});
