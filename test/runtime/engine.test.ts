import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { pino } from 'pino';
import { expect, it, onTestFinished } from 'vitest';
import { RetryLater } from '../../activities/attempt.js';
import { MemoryEngine } from '../../runtime/engines/memory-engine.js';
import { TemporalEngine } from '../../runtime/engines/temporal-engine.js';
import { gate } from '../support/harness.js';
import { describeWith, temporalAddress } from '../support/services.js';

const logger = pino({ level: 'silent' });
const ENDED = { kind: 'ended' };
const turn = (step, calls = []) => ({ kind: 'turn', step, calls, maxParallel: 4 });

const engines = [
  ['memory', [], () => new MemoryEngine(logger)],
  [
    'Temporal',
    ['temporal'],
    () =>
      new TemporalEngine(
        { address: temporalAddress, namespace: 'default', taskQueue: randomUUID(), tls: false },
        logger,
      ),
  ],
];

for (const [name, needs, create] of engines) {
  describeWith(needs, `the ${name} engine`, () => {
    async function begin(steps, drainMs = 100) {
      const engine = create();
      onTestFinished(() => engine.close());
      await engine.work({ endRun: async () => {}, ...steps }, { concurrency: 10, drainMs });
      const runId = randomUUID();
      const start = () => engine.start({ runId, rootId: runId, step: 1 }, 'tenant');
      await start();
      return { engine, runId, start, ended: () => expect.poll(() => engine.inspect(runId)).toMatch(/closed|missing/) };
    }

    it("takes a turn's calls and children before the next turn, and starts a run once", async () => {
      const taken = [];
      const childRunId = randomUUID();
      const { start, ended } = await begin({
        modelStep: async ({ runId, step }) => {
          taken.push(runId === childRunId ? 'child' : `turn ${step}`);
          const calls = [
            { kind: 'tool', callId: 'call' },
            { kind: 'agent', callId: 'sub', childRunId },
          ];
          return runId === childRunId || step > 7 ? ENDED : turn(7, calls);
        },
        toolStep: async ({ callId }) => taken.push(callId) && { kind: 'done' },
      });
      await start();
      await ended();
      expect([taken[0], taken.slice(1, -1).sort(), taken.at(-1)]).toEqual(['turn 1', ['call', 'child'], 'turn 8']);
    });

    it('retries a step after the delay that it asks for, or any fault, with a later ticket of the same task', async () => {
      const tries = [];
      const { ended } = await begin({
        modelStep: async (_, { ticket }) => {
          if (tries.push({ ...ticket, at: performance.now() }) === 3) return ENDED;
          throw tries.length === 1 ? new RetryLater('wait', 1_200) : new Error('Fault');
        },
      });
      await ended();
      expect(tries.map(({ task, number }) => [task, number])).toEqual(
        [1, 2, 3].map((number) => [tries[0].task, number]),
      );
      expect(new Set(tries.map(({ token }) => token)).size).toBe(3);
      expect(tries[1].at - tries[0].at).toBeGreaterThan(1_150);
    });

    it('keeps a wake that comes before the wait, and ends a wait at its timeout', async () => {
      const [held, taken] = [gate(), []];
      const calls = [
        { kind: 'approval', callId: 'early', timeoutMs: null },
        { kind: 'answer', callId: 'timed', timeoutMs: 50 },
      ];
      const { engine, runId, ended } = await begin({
        modelStep: ({ step }) => held.pass().then(() => (step === 1 ? turn(1, calls) : ENDED)),
        toolStep: async ({ callId }) => taken.push(callId) && { kind: 'done' },
      });
      await held.reached;
      await engine.wake(runId, 'early');
      held.open();
      await ended();
      expect(taken.sort()).toEqual(['early', 'timed']);
    });

    it('waits while paused, and asks for the same step after a wake', async () => {
      const steps = [];
      const { engine, runId, ended } = await begin({
        modelStep: async ({ step }) => (steps.push(step) === 1 ? { kind: 'paused' } : ENDED),
      });
      await expect.poll(() => steps).toEqual([1]);
      expect(await engine.inspect(runId)).toMatch(/open|idle/);
      await engine.wake(runId, null);
      await ended();
      expect(steps).toEqual([1, 1]);
    });

    it('tells the step in flight of a cancel, and ignores runs that it does not have', async () => {
      const signals = [];
      const { engine, runId, ended } = await begin({
        modelStep: (_, { abandoned }) => signals.push(abandoned) && once(abandoned, 'abort').then(() => ENDED),
      });
      await expect.poll(() => signals).toHaveLength(1);
      await engine.cancel(runId);
      await expect.poll(() => signals[0].aborted).toBe(true);
      await ended();
      await Promise.all([engine.cancel('nobody'), engine.wake('nobody', null)]);
      expect(await engine.inspect('nobody')).toBe('missing');
    });

    it('lets a step in flight finish when it drains, and takes no other', async () => {
      const [held, finished] = [gate(), []];
      const modelStep = async ({ step }, { shutdown }) => {
        await held.pass();
        finished.push([step, shutdown.aborted]);
        return turn(step);
      };
      const { engine } = await begin({ modelStep }, 30_000);
      await held.reached;
      const drained = engine.drain();
      setTimeout(held.open, 200);
      await drained;
      expect(finished).toEqual([[1, false]]);
    });
  });
}
