import type { MemoryOrigin } from './memory/origin.js';
import type { Place } from './problems.js';

/** What serves a tool's calls, where that is no handler of the config's. It is JSON, and goes into `design.json`. */
export type Origin = MemoryOrigin;

export function checkOrigin(origin: Origin, _place: Place): Origin {
  return origin;
}
