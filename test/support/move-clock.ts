import { onTestFinished, vi } from 'vitest';

/** Puts `Date.now` ahead until the test ends. Timers keep real time. */
export function moveClock(ms) {
  const now = vi.isMockFunction(Date.now) ? Date.now.getMockImplementation() : Date.now;
  const clock = vi.spyOn(Date, 'now').mockImplementation(() => now() + ms);
  onTestFinished(() => clock.mockRestore());
}
