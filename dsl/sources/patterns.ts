import picomatch from 'picomatch';
import { z } from 'zod';

export const patternSchema = z.string().min(1).max(500);

/** Names are no paths, so `*` also matches `/` and a leading dot. */
export function matcherOf(patterns: readonly string[]): (name: string) => boolean {
  const matches = picomatch([...patterns], { bash: true, dot: true, nonegate: true });
  return (name) => matches(name);
}
