import { pino } from 'pino';
import { expect, it, vi } from 'vitest';
import { keepRunning } from '../../runtime/engines/keep-running.js';
import { gate } from '../support/harness.js';

it('replaces a worker that fails, and is not running until that has worked', async () => {
  const [restart, stopped] = [gate(), gate()];
  const start = vi
    .fn()
    .mockImplementationOnce(async () => ({ ended: Promise.reject(new Error('Fatal')), stop: async () => {} }))
    .mockRejectedValueOnce(new Error('Still down'))
    .mockImplementationOnce(() => restart.pass().then(() => ({ ended: stopped.pass(), stop: stopped.open })));
  const worker = await keepRunning(start, pino({ level: 'silent' }), 1);
  await restart.reached;
  expect(worker.isRunning()).toBe(false);
  restart.open();
  await expect.poll(worker.isRunning).toBe(true);
  await worker.stop();
  expect(start).toHaveBeenCalledTimes(3);
});
