import { z } from 'zod';

export const scopeSchema = z.enum(['read', 'run', 'approve', 'provide', 'admin']);

/** What a key may do. `run` and `approve` include `read`, and `admin` includes all. */
export type Scope = z.infer<typeof scopeSchema>;

/** The given scopes with all that they include, in a fixed order. */
export function impliedScopes(given: readonly Scope[]): Scope[] {
  if (given.includes('admin')) return [...scopeSchema.options];
  // A provider may be another team's, so `provide` shows it nothing.
  const reads = given.some((scope) => scope !== 'provide');
  return scopeSchema.options.filter((scope) => given.includes(scope) || (scope === 'read' && reads));
}
