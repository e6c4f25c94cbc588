import { z } from 'zod';

/** What one tenant may use. Each limit is off unless it is set. */
export interface TenantLimits {
  /** Requests to the server. As many may come at once after a quiet minute. */
  requestsPerMinute?: number;
  /** Root runs that have not ended, waiting and queued ones included. */
  concurrentRuns?: number;
  /** For each calendar month, in UTC. */
  monthlyBudget?: { tokens?: number; usd?: number };
}

/** The limits of every tenant, and under `tenants`, those that differ for some. `Infinity` lifts a limit. */
export interface LimitsConfig extends TenantLimits {
  tenants?: Record<string, TenantLimits>;
}

const amount = z.union([z.number().min(0), z.literal(Number.POSITIVE_INFINITY)], 'Expected a number from 0').optional();

const tenantLimitsSchema = z.strictObject({
  requestsPerMinute: amount.refine((rate) => rate === undefined || rate >= 1, 'Expected at least 1'),
  concurrentRuns: amount,
  monthlyBudget: z.strictObject({ tokens: amount, usd: amount }).optional(),
});

export const limitsConfigSchema = tenantLimitsSchema.extend({
  tenants: z.record(z.string(), tenantLimitsSchema).optional(),
});

export interface ResolvedLimits {
  requestsPerMinute: number;
  concurrentRuns: number;
  tokens: number;
  usd: number;
}

/** A limit that is off is infinite. */
export function limitsOf({ tenants = {}, ...all }: LimitsConfig, tenant: string): ResolvedLimits {
  const own = Object.hasOwn(tenants, tenant) ? tenants[tenant] : undefined;
  const pick = (from: (limits: TenantLimits) => number | undefined): number =>
    from(own ?? {}) ?? from(all) ?? Number.POSITIVE_INFINITY;
  return {
    requestsPerMinute: pick((limits) => limits.requestsPerMinute),
    concurrentRuns: pick((limits) => limits.concurrentRuns),
    tokens: pick((limits) => limits.monthlyBudget?.tokens),
    usd: pick((limits) => limits.monthlyBudget?.usd),
  };
}

export function hasDollarBudget({ tenants = {}, ...all }: LimitsConfig): boolean {
  return [all, ...Object.values(tenants)].some(({ monthlyBudget }) => Number.isFinite(monthlyBudget?.usd));
}
