import { describe, expect, it } from 'vitest';
import { timeScale } from '../../dashboard/run/time-scale.js';

describe('the timeline', () => {
  const DAY = 86_400_000;

  it('is linear while waits are short', () => {
    const { place, squeezed } = timeScale(1_000, 11_000, [{ from: 2_000, to: 3_000 }]);
    expect([1_000, 3_500, 11_000].map(place)).toEqual([0, 0.25, 1]);
    expect(squeezed).toEqual([]);
  });

  it('gives a day of waiting a fifth of its width, and still tells the true time', () => {
    const { place, elapsedAt } = timeScale(0, DAY + 8_000, [{ from: 4_000, to: DAY + 4_000 }]);
    expect([4_000, DAY + 4_000].map(place)).toEqual([expect.closeTo(0.4), expect.closeTo(0.6)]);
    expect(elapsedAt(0.8)).toBeCloseTo(DAY + 6_000, 0);
  });
});
