import { agent, tool, toolset } from 'runtree/dsl';
import { scriptedModel } from 'runtree/testing';
import { expect, onTestFinished, test, vi } from 'vitest';
import { openParts } from '../../runtime/open-parts.js';
import { operationsFor } from '../../runtime/operations/index.js';
import { startWork } from '../../runtime/start-work.js';
import { LEASE_MS } from '../../store/writes/attempts.js';
import { calls, helpers, memoryEnv } from '../support/harness.js';

const t = toolset('t', { tools: { work: tool({ description: 'Works' }) } });
const design = [agent('a', { instructions: 'Work.', uses: [t] })];

test.each(['model', 'tool'])(
  'a worker that froze after claiming a %s step, and lost it, does not make it',
  async (kind) => {
    const closers = [];
    const onClose = (close) => closers.push(close);
    onTestFinished(async () => {
      for (const close of closers.reverse()) await close();
      vi.restoreAllMocks();
    });
    const model = scriptedModel(({ turn }) => (turn === 1 ? calls('t_work') : 'Done'));
    const work = vi.fn(() => 'ok');
    const config = { design, models: { default: model }, tools: { t: { work } } };
    const parts = await openParts({ config, env: memoryEnv() }, onClose);

    let frozen = false;
    async function write(lock, transaction) {
      const result = await parts.store.write(lock, transaction);
      if (frozen || result?.kind !== 'claimed' || 'call' in result !== (kind === 'tool')) return result;
      frozen = true;
      const { now } = Date;
      vi.spyOn(Date, 'now').mockImplementation(() => now() + LEASE_MS);
      // Meanwhile another worker has taken the step, and given it up again.
      await parts.store.write(lock, async (ledger) => {
        const { attempts } = result.call ? await ledger.call(lock.callId) : (await ledger.run(lock)).state;
        Object.assign(attempts, { held: false, ticket: { token: 'other', task: 'other', number: 1 } });
      });
      return result;
    }
    await startWork({ ...parts, store: { ...parts.store, write } }, onClose);

    const run = await helpers(operationsFor({ ...parts, tenant: 'default' })).run('a');
    expect([frozen, run.output, model.requests.length, work.mock.calls.length]).toEqual([true, 'Done', 2, 1]);
  },
);
