/** Interpolates between the two nearest values. Of no values it is NaN. */
export function quantile(values: ArrayLike<number>, fraction: number): number {
  const sorted = Float64Array.from(values).sort();
  const rank = (sorted.length - 1) * fraction;
  const [below = Number.NaN, above = below] = sorted.subarray(Math.floor(rank));
  return below + (above - below) * (rank % 1);
}

export function median(values: ArrayLike<number>): number {
  return quantile(values, 0.5);
}
