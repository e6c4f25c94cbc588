import { z } from 'zod';

export const scopeSchema = z.enum(['read', 'run', 'approve', 'admin']);

/** What a key may do. Every scope includes `read`, and `admin` includes all. */
export type Scope = z.infer<typeof scopeSchema>;

/** The given scopes with all that they include, in a fixed order. */
export function impliedScopes(given: readonly Scope[]): Scope[] {
  if (given.length === 0) return [];
  return scopeSchema.options.filter((scope) => scope === 'read' || given.includes(scope) || given.includes('admin'));
}
