import {
  type Client,
  DAYS_OF_WEEK,
  MONTHS,
  ScheduleAlreadyRunning,
  ScheduleNotFoundError,
  ScheduleOverlapPolicy,
  type ScheduleSpec,
} from '@temporalio/client';
import { SCHEDULE_WORKFLOW } from '../../workflows/names.js';
import { cronFields, intervalOffset } from './cron.js';
import type { Timing } from './engine.js';

/** Makes Temporal's schedule what the store says. It carries its key alone: the request stays in the store. */
export async function applySchedule(
  client: Client,
  taskQueue: string,
  key: string,
  timing: Timing | null,
): Promise<void> {
  const handle = client.schedule.getHandle(key);
  try {
    if (timing === null) return await handle.delete();
    const { state } = await handle.describe();
    if (state.paused !== timing.paused) await (timing.paused ? handle.pause() : handle.unpause());
    return;
  } catch (error) {
    if (!(error instanceof ScheduleNotFoundError)) throw error;
  }
  if (timing === null) return;
  try {
    await client.schedule.create({
      scheduleId: key,
      spec: specOf(timing),
      action: { type: 'startWorkflow', workflowType: SCHEDULE_WORKFLOW, workflowId: key, taskQueue, args: [key] },
      // Firings that find no worker collapse into the first, and a long outage does not end in a flood of runs.
      policies: { overlap: ScheduleOverlapPolicy.BUFFER_ONE, catchupWindow: '1 hour' },
      state: { paused: timing.paused },
    });
  } catch (error) {
    if (!(error instanceof ScheduleAlreadyRunning)) throw error;
  }
}

function specOf({ cron, timezone, every, createdAt }: Timing): ScheduleSpec {
  if (every !== null) {
    const startAt = new Date(Date.parse(createdAt) + 1);
    return { intervals: [{ every, offset: intervalOffset(every, createdAt) }], startAt };
  }
  // Temporal's own reading of cron wants both kinds of day to match, so it gets the fields spelled out.
  const { minute, hour, month, days } = cronFields(cron ?? '');
  const calendars = days.map(({ ofMonth, ofWeek }) => ({
    minute,
    hour,
    month: MONTHS.filter((_, index) => month.includes(index + 1)),
    dayOfMonth: ofMonth,
    dayOfWeek: DAYS_OF_WEEK.filter((_, index) => ofWeek.includes(index)),
  }));
  return { calendars, timezone: timezone ?? 'UTC' };
}
