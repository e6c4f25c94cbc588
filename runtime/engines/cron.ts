import { Cron, CronPattern } from 'croner';
import { messageOf } from '../../contracts/errors.js';
import type { Issue } from '../../contracts/issues.js';
import type { Timing } from './engine.js';

const NAME = /jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|sun|mon|tue|wed|thu|fri|sat/gi;

/** Accepts classic five-field cron alone, which means the same on both engines. */
export function cronIssues(cron: string, timezone: string): Issue[] {
  try {
    new Intl.DateTimeFormat('en', { timeZone: timezone });
    if (!/^[A-Za-z]/.test(timezone)) throw new RangeError();
  } catch {
    return [{ path: 'timezone', message: 'Expected an IANA time zone, such as Europe/Paris' }];
  }
  const fields = cron.trim().replace(NAME, '1').split(/\s+/);
  if (fields.length !== 5 || fields.some((field) => !/^[\d*,/-]+$/.test(field))) {
    return [{ path: 'cron', message: 'Expected five fields, such as "0 9 * * 1-5"' }];
  }
  try {
    return new Cron(cron, { timezone }).nextRun() ? [] : [{ path: 'cron', message: 'It never fires' }];
  } catch (error) {
    return [{ path: 'cron', message: messageOf(error) }];
  }
}

/** The values that each field allows. As in classic cron, with both kinds of day restricted, either may match. */
export function cronFields(cron: string): {
  minute: number[];
  hour: number[];
  month: number[];
  days: { ofMonth: number[]; ofWeek: number[] }[];
} {
  const pattern = new CronPattern(cron);
  const allowed = (flags: number[], first: number): number[] =>
    flags.flatMap((flag, index) => (flag ? [index + first] : []));
  const ofMonth = allowed(pattern.day, 1);
  const ofWeek = allowed(pattern.dayOfWeek, 0);
  const either = [
    { ofMonth, ofWeek: allowed(Array(7).fill(1), 0) },
    { ofMonth: allowed(Array(31).fill(1), 1), ofWeek },
  ];
  return {
    minute: allowed(pattern.minute, 0),
    hour: allowed(pattern.hour, 0),
    month: allowed(pattern.month, 1),
    days: pattern.starDOM || pattern.starDOW ? [{ ofMonth, ofWeek }] : either,
  };
}

/** An interval counts from the whole second in which its schedule was made. */
export function intervalOffset(every: number, createdAt: string): number {
  return (Math.floor(Date.parse(createdAt) / 1_000) * 1_000) % every;
}

export function nextFiring({ cron, timezone, every, createdAt }: Timing, after: number): number | undefined {
  if (every !== null) return after + every - ((after - intervalOffset(every, createdAt)) % every);
  return new Cron(cron ?? '', { timezone: timezone ?? 'UTC' }).nextRun(new Date(after))?.getTime();
}
