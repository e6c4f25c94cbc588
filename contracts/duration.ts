import { z } from 'zod';

/** A length of time: milliseconds, or text such as `'250ms'`, `'30s'`, `'5m'`, `'1h30m'`, `'7d'` or `'2w'`. */
export type Duration = string | number;

const UNIT_MS = { ms: 1, s: 1_000, m: 60_000, h: 3_600_000, d: 86_400_000, w: 604_800_000 } as const;
const PART = /(\d+(?:\.\d+)?)(ms|s|m|h|d|w)/g;
const TEN_YEARS_MS = 3_650 * UNIT_MS.d;

/** Whole milliseconds, or undefined for anything but a duration between 1 ms and ten years. */
export function parseDuration(duration: Duration): number | undefined {
  let ms = 0;
  if (typeof duration === 'number') ms = duration;
  else if (duration.length <= 40 && duration.replace(PART, '') === '') {
    for (const [, amount, unit] of duration.matchAll(PART))
      ms += Number(amount) * UNIT_MS[unit as keyof typeof UNIT_MS];
  }
  return ms >= 1 && ms <= TEN_YEARS_MS ? Math.round(ms) : undefined;
}

/** Takes a {@link Duration} and gives milliseconds. */
export const durationSchema = z.union([z.string(), z.number()]).transform((value, context) => {
  const ms = parseDuration(value);
  if (ms !== undefined) return ms;
  context.addIssue(`${JSON.stringify(value)} is not a duration: write it like '30s', '5m' or '1h30m', up to ten years`);
  return z.NEVER;
});
