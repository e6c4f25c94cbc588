/** Named numbers that change together. */
export type Tally = Record<string, number>;

/**
 * Numbers that all processes share, for rate limits and breakers. They are disposable: while Redis is away, each
 * process counts alone, from the last values that it saw.
 */
export interface Counters {
  /**
   * Applies `change` atomically, and gives its result. `initial` fills in what is not stored. `change` runs again if
   * another process got there first, so it must touch nothing but the tally. Never rejects.
   */
  update<T extends Tally, R>(key: string, initial: T, change: (tally: T, now: number) => R): Promise<R>;
  /** Finishes the updates under way, and disconnects. */
  close(): Promise<void>;
}

/** Counters of this process alone. */
export function localCounters(): Counters {
  const tallies = new Map<string, Tally>();
  return {
    async update(key, initial, change) {
      const tally = { ...initial, ...tallies.get(key) };
      tallies.set(key, tally);
      return change(tally, Date.now());
    },
    async close() {},
  };
}
