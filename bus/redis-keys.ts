/** The names that a bus uses in Redis. */
export interface RedisKeys {
  /** The channel of all aborts. */
  aborts: string;
  /** The channel of a tree's events. */
  tree(rootId: string): string;
  /** A set of the keys of a tree's runs that have deltas in flight. */
  runs(rootId: string): string;
  /** A string of one run's deltas in flight, as JSON lines. */
  deltas(rootId: string, runId: string): string;
}

export function redisKeys(prefix: string): RedisKeys {
  // The braces keep a tree's keys in one slot behind a sharding proxy, as a script over several keys needs.
  return {
    aborts: `${prefix}:abort`,
    tree: (rootId) => `${prefix}:tree:${rootId}`,
    runs: (rootId) => `${prefix}:live:{${rootId}}`,
    deltas: (rootId, runId) => `${prefix}:live:{${rootId}}:${runId}`,
  };
}
