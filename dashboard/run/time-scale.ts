import type { Interval } from './tree-record.js';

/** The most of the timeline that is given to time in which nothing ran. */
const IDLE_SHARE = 0.2;

export interface TimeScale {
  /** Where a moment is, from 0 to 1. */
  place(at: number): number;
  /** The milliseconds from the start to a place. */
  elapsedAt(place: number): number;
  /** The places of the idle stretches, if they are drawn shorter than they were. */
  squeezed: [number, number][];
}

/** An approval that took a day would leave no room for the seconds of work around it, so idle time is squeezed. */
export function timeScale(start: number, end: number, idle: Interval[]): TimeScale {
  const gaps = idle.map(({ from, to }): [number, number] => [from, to ?? end]);
  const idleBefore = (at: number): number =>
    gaps.reduce((sum, [from, to]) => sum + Math.max(0, Math.min(at, to) - from), 0);
  const idleMs = idleBefore(end);
  const workMs = Math.max(end - start - idleMs, 1);
  const drawnIdleMs = Math.min(idleMs, (workMs * IDLE_SHARE) / (1 - IDLE_SHARE));
  const cut = idleMs === 0 ? 0 : 1 - drawnIdleMs / idleMs;

  const place = (at: number): number =>
    Math.min(Math.max((at - start - idleBefore(at) * cut) / (workMs + drawnIdleMs), 0), 1);
  const elapsedAt = (target: number): number => {
    let [low, high] = [start, end];
    while (high - low > 0.25) {
      const middle = (low + high) / 2;
      if (place(middle) < target) low = middle;
      else high = middle;
    }
    return high - start;
  };
  return { place, elapsedAt, squeezed: cut > 0 ? gaps.map(([from, to]) => [place(from), place(to)]) : [] };
}
