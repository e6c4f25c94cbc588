import type { Counters } from '../../bus/counters.js';
import { type ErrorInfo, errorInfo, RuntreeError } from '../../contracts/errors.js';
import { sumSpending } from '../../store/reads/usage.js';
import type { Store } from '../../store/store.js';
import { type LimitsConfig, limitsOf } from './limits.js';

const MINUTE_MS = 60_000;
// A month's sum is read afresh while that is quick. A slow one is reused, so that it takes a twentieth of the time.
const QUICK_SUM_MS = 20;
const REUSE_FACTOR = 20;

type Spending = Awaited<ReturnType<typeof sumSpending>>;

/** Holds tenants to their limits. */
export class Quotas {
  readonly #sums = new Map<string, { month: string; until: number; spending: Spending }>();

  constructor(
    private readonly config: LimitsConfig,
    private readonly store: Store,
    private readonly counters: Counters,
  ) {}

  concurrentRuns(tenant: string): number {
    return limitsOf(this.config, tenant).concurrentRuns;
  }

  /** Counts a request, or throws if the tenant's bucket is empty. The bucket is the time by which it is full again. */
  async throttle(tenant: string): Promise<void> {
    const { requestsPerMinute } = limitsOf(this.config, tenant);
    if (!Number.isFinite(requestsPerMinute)) return;
    const retryAfterMs = await this.counters.update(`requests:${tenant}`, { fullAt: 0 }, (bucket, now) => {
      const fullAt = Math.max(bucket.fullAt, now) + Math.floor((MINUTE_MS * 16) / requestsPerMinute) / 16;
      if (fullAt > now + MINUTE_MS) return Math.ceil(fullAt - now - MINUTE_MS);
      bucket.fullAt = fullAt;
      return 0;
    });
    if (retryAfterMs === 0) return;
    const message = `The tenant may make ${requestsPerMinute} requests a minute (requestsPerMinute). Try again in ${retryAfterMs} ms.`;
    throw new RuntreeError('rate_limited', message, {
      details: { limit: 'requestsPerMinute', max: requestsPerMinute, retryAfterMs },
    });
  }

  /** An error once the tenant has spent its monthly budget. */
  async budgetSpent(tenant: string): Promise<ErrorInfo | undefined> {
    const { tokens, usd } = limitsOf(this.config, tenant);
    if (!Number.isFinite(tokens) && !Number.isFinite(usd)) return undefined;
    const spent = await this.#spentThisMonth(tenant);
    if (spent.tokens < tokens && spent.usd < usd) return undefined;
    const budget = spent.tokens < tokens ? `$${usd}` : `${tokens} tokens`;
    const message = `The tenant has spent its budget of ${budget} for this month (monthlyBudget).`;
    return errorInfo('budget_exceeded', message, { limit: 'monthlyBudget' });
  }

  /** Refuses a new run that could not make one call. */
  async assertBudgetLeft(tenant: string): Promise<void> {
    const spent = await this.budgetSpent(tenant);
    if (spent) throw new RuntreeError('tenant_limit', spent.message, { details: spent.details });
  }

  async #spentThisMonth(tenant: string): Promise<Spending> {
    const month = new Date().toISOString().slice(0, 7);
    const known = this.#sums.get(tenant);
    if (known?.month === month && performance.now() < known.until) return known.spending;
    const startedAt = performance.now();
    const spending = await this.store.query((sql) => sumSpending(sql, tenant, `${month}-01`));
    const tookMs = performance.now() - startedAt;
    if (tookMs < QUICK_SUM_MS || spending.attempts < 10_000) this.#sums.delete(tenant);
    else this.#sums.set(tenant, { month, spending, until: startedAt + tookMs * REUSE_FACTOR });
    return spending;
  }
}
