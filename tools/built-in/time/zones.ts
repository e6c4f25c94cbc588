import { ToolError } from '../../../contracts/errors.js';

const DAY_MS = 86_400_000;
const TIME = /^(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d)(:\d\d)?(?:\.\d+)?(Z|[+-]\d\d:\d\d)?$/;

export function isTimeZone(timeZone: string): boolean {
  try {
    return Boolean(new Intl.DateTimeFormat('en-US', { timeZone }));
  } catch {
    return false;
  }
}

/** The zone's distance from UTC at an instant. */
function offsetAt(instant: number, timeZone: string): { text: string; ms: number } {
  if (!isTimeZone(timeZone)) throw new ToolError(`There is no time zone ${timeZone}. Use a name such as Europe/Paris.`);
  const named = new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' }).format(instant);
  const text = named.split('GMT')[1]?.replace('−', '-') || '+00:00';
  const [hours = 0, minutes = 0, seconds = 0] = text.slice(1).split(':').map(Number);
  return { text, ms: (text.startsWith('-') ? -1_000 : 1_000) * (hours * 3_600 + minutes * 60 + seconds) };
}

export function timeIn(instant: number, timeZone: string): { time: string; weekday: string; timeZone: string } {
  const offset = offsetAt(instant, timeZone);
  const clock = new Date(instant + offset.ms);
  const weekday = clock.toLocaleDateString('en-US', { weekday: 'long', timeZone: 'UTC' });
  return { time: clock.toISOString().slice(0, -'.000Z'.length) + offset.text, weekday, timeZone };
}

/** The instant that a time names: by its own offset, or else as the clocks of `timeZone` show it. */
export function instantOf(time: string, timeZone: string): number {
  const [, date, minute, second = ':00', offset] = TIME.exec(time.trim()) ?? [];
  const shown = `${date}T${minute}${second}`;
  const clock = Date.parse(`${shown}Z`);
  // `Date.parse` takes 30 February for a day in March.
  if (Number.isNaN(Date.parse(shown + (offset ?? 'Z'))) || !new Date(clock).toISOString().startsWith(shown))
    throw new ToolError(`${time} is not a date and time such as 2030-01-31T14:30.`);
  if (offset) return Date.parse(shown + offset);

  const nearby = new Set([clock - DAY_MS, clock + DAY_MS].map((instant) => offsetAt(instant, timeZone).ms));
  const [instant, other] = [...nearby].flatMap((ms) => (offsetAt(clock - ms, timeZone).ms === ms ? clock - ms : []));
  if (instant === undefined) throw new ToolError(`The clocks of ${timeZone} skip ${time}.`);
  if (other === undefined) return instant;
  const both = [instant, other].map((each) => timeIn(each, timeZone).time);
  throw new ToolError(`The clocks of ${timeZone} show ${time} twice. Ask for ${both.join(' or ')}.`);
}
