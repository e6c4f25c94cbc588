import { agent } from 'runtree/dsl';
import { scriptedModel } from 'runtree/testing';
import { expect, onTestFinished, test, vi } from 'vitest';
import { openParts } from '../../runtime/open-parts.js';
import { operationsFor } from '../../runtime/operations/index.js';
import { startWork } from '../../runtime/start-work.js';
import { memoryEnv } from '../support/harness.js';

test('a cancel of which neither the bus nor the engine tells aborts its step within a second', async () => {
  const closers = [];
  const onClose = (close) => closers.push(close);
  onTestFinished(async () => {
    vi.useRealTimers();
    for (const close of closers.reverse()) await close();
  });
  const model = scriptedModel(() => new Promise(() => {}));
  const design = [agent('a', { instructions: 'Hang.' })];
  const config = { design, models: { default: model }, worker: { drainTimeout: 1 } };
  const parts = await openParts({ config, env: memoryEnv() }, onClose);
  vi.spyOn(parts.bus, 'abort').mockReturnValue();
  vi.spyOn(parts.engine, 'cancel').mockResolvedValue();
  await startWork(parts, onClose);
  // Polling would move a fake clock on.
  const until = async (holds) => {
    while (!holds()) await new Promise(setImmediate);
  };

  vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
  const { runs } = operationsFor({ ...parts, tenant: 'default' });
  const { id } = await runs.start({ agent: 'a', input: 'Cancel me' });
  await until(() => model.requests.length === 1);
  await runs.start({ agent: 'a', input: 'Keep me' });
  await until(() => model.requests.length === 2);
  await runs.cancel(id);
  const aborted = () => model.requests.map(({ signal }) => signal.aborted);
  expect(aborted()).toEqual([false, false]);

  vi.advanceTimersByTime(1_000);
  vi.useRealTimers();
  await expect.poll(aborted).toEqual([true, false]);
});
