import { setTimeout as sleep } from 'node:timers/promises';
import { Client, Connection } from '@temporalio/client';
import { agent } from 'runtree/dsl';
import { scriptedModel } from 'runtree/testing';
import { expect, it, onTestFinished } from 'vitest';
import { nextFiring } from '../../runtime/engines/cron.js';
import { describeEngines, gate, openForTest, realEnv } from '../support/harness.js';
import { describeWith, temporalAddress } from '../support/services.js';

const config = { design: [agent('a', { instructions: 'Report.' })], models: { default: scriptedModel(() => 'Done') } };
const request = { agent: 'a', input: 'Go' };

describeEngines('schedules', (open) => {
  it('starts runs by the normal path until paused, and again when resumed', async () => {
    const second = gate();
    let firings = 0;
    const hold = async () => {
      if (++firings === 2) await second.pass();
      return { action: 'allow' };
    };
    const design = [agent('a', { instructions: 'Report.', guards: { input: ['hold'] } })];
    const runtime = await open({ ...config, design, guards: { hold } });
    const count = async () => (await runtime.runs.list()).runs.length;
    await runtime.schedules.create({ ...request, id: 'tick', every: '1s', labels: { team: 'a' } });
    // A firing under way outlasts a pause. They come one at a time, so with this one held there is no other.
    await second.reached;
    expect((await runtime.schedules.pause('tick')).paused).toBe(true);
    second.open();
    await expect.poll(count).toBe(2);
    const run = await runtime.finish((await runtime.runs.list()).runs[0].id);
    expect(run).toMatchObject({ output: 'Done', labels: { team: 'a', schedule: 'tick' } });

    await sleep(1_500);
    expect(await count()).toBe(2);
    await runtime.schedules.resume('tick');
    await expect.poll(count).toBeGreaterThan(2);
    await runtime.schedules.delete('tick');
    expect(await runtime.schedules.list()).toEqual({ schedules: [], next: null });
  });

  it('checks a schedule when it is made', async () => {
    const { schedules } = await open(config);
    const refusals = [
      [{}, 'either'],
      [{ cron: '* * * * *', every: '1h' }, 'either'],
      [{ cron: '* * * *' }, 'five fields'],
      [{ cron: '61 * * * *' }, 'cron'],
      [{ cron: '0 0 30 2 *' }, 'never fires'],
      [{ cron: '0 9 * * *', timezone: 'Mars/Base' }, 'timezone'],
      [{ every: '10ms' }, 'seconds'],
      [{ every: '1h', input: 7 }, 'input'],
      [{ every: '1h', agent: 'nobody' }, 'nobody'],
    ];
    for (const [fields, message] of refusals)
      await expect(schedules.create({ ...request, ...fields })).rejects.toThrow(message);

    const daily = { ...request, id: 'daily', cron: '0 9 * * MON-FRI', timezone: 'Europe/Paris' };
    expect(await schedules.create(daily)).toEqual(await schedules.create(daily));
    await expect(schedules.create({ ...daily, input: 'Other' })).rejects.toMatchObject({
      code: 'idempotency_conflict',
    });
    await schedules.delete('daily');
  });
});

describeWith(['temporal', 'redis', 'postgres'], 'schedules in Temporal', () => {
  it('fire when the memory engine would, hold no content, and are made again if Temporal loses them', async () => {
    const connection = await Connection.connect({ address: temporalAddress });
    onTestFinished(() => connection.close());
    const client = new Client({ connection });
    const runtime = await openForTest(config, await realEnv());
    for (const timing of [
      { cron: '30 9 13 * 5', timezone: 'Asia/Tokyo' },
      { cron: '*/20 3-4 * feb,mar 7' },
      { every: '7h' },
    ]) {
      const schedule = await runtime.schedules.create({ ...request, input: 'Private', ...timing });
      const handle = client.schedule.getHandle(schedule.id);
      await expect.poll(async () => (await handle.describe()).info.nextActionTimes.length).toBeGreaterThan(5);
      const { info, action } = await handle.describe();
      let at = Date.parse(schedule.createdAt);
      expect(info.nextActionTimes.map(Number)).toEqual(info.nextActionTimes.map(() => (at = nextFiring(schedule, at))));
      expect(action.args).toEqual([schedule.id]);
      if (timing.every) {
        await handle.delete();
        await expect.poll(async () => (await handle.describe()).scheduleId).toBe(schedule.id);
      }
      await runtime.schedules.delete(schedule.id);
    }
  });
});
