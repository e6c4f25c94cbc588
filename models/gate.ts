import type { Counters } from '../bus/counters.js';
import type { Usage } from '../contracts/usage.js';
import type { ChainModel } from './chain-model.js';
import { type Failure, isOutage } from './failure.js';
import { askHealth, breakerOf, HEALTHY, type Health, recordOutage, recordReply, type Wait } from './health.js';
import { adjust, type Bucket, FULL_BUCKET, learnExtraTokens, slowDown, take } from './rate-bucket.js';

/** A `Retry-After` longer than this sends calls to the next model, where there is one. */
const LONG_HOLD_MS = 10_000;

/** For this long after a model was found healthy, calls do not ask again. One that races with a failure is as late. */
const TRUST_MS = 250;

/** Leave to send one request. Call one of its methods, once. */
export interface Pass {
  /** Nothing was sent. */
  giveBack(): void;
  aborted(usage: Usage): void;
  replied(usage: Usage): void;
  /** Tells all workers, and gives true if calls should now pass this model by. */
  failed(failure: Failure, usage: Usage): Promise<boolean>;
}

export type Entry = { kind: 'pass'; pass: Pass } | { kind: 'wait' | 'pass_by'; wait: Wait };

/** Stands between calls and models, with the breakers, holds and rate limits that all workers share. */
export class Gate {
  readonly #counters: Counters;
  /** Models last seen with failures. A reply from any other has nothing to report. */
  readonly #ailing = new Set<string>();
  readonly #trustedUntil = new Map<string, number>();

  constructor(counters: Counters) {
    this.#counters = counters;
  }

  /** `last` says that the call has no model to fall back to. */
  async enter(model: ChainModel, inputTokens: number, last: boolean): Promise<Entry> {
    const trusted = performance.now() < (this.#trustedUntil.get(model.identity) ?? 0);
    const wait =
      !trusted && (await this.#health(model, (health, now) => askHealth(health, now, breakerOf(model.options), last)));
    if (wait) return { kind: wait.reason === 'breaker_open' || wait.delayMs > LONG_HOLD_MS ? 'pass_by' : 'wait', wait };
    const taken = await this.#bucket(model, (bucket, now, limit) => take(bucket, now, limit, inputTokens));
    if (taken && 'delayMs' in taken) return { kind: 'wait', wait: { reason: 'rate_limit', delayMs: taken.delayMs } };
    return { kind: 'pass', pass: this.#pass(model, inputTokens, taken?.tokens ?? 0) };
  }

  #pass(model: ChainModel, estimate: number, reserved: number): Pass {
    const settle = (usage: Usage, then?: (bucket: Bucket, now: number, tokens: number) => void): unknown =>
      this.#bucket(model, (bucket, now, limit) => {
        const tokens = usage.inputTokens + usage.outputTokens;
        adjust(bucket, now, limit, { requests: 0, tokens: tokens - reserved });
        then?.(bucket, now, tokens);
      });
    return {
      giveBack: () => {
        void this.#bucket(model, (bucket, now, limit) =>
          adjust(bucket, now, limit, { requests: -1, tokens: -reserved }),
        );
      },
      aborted: (usage) => void settle(usage),
      replied: (usage) => {
        settle(usage, (bucket, _now, tokens) => learnExtraTokens(bucket, tokens - estimate));
        if (this.#ailing.has(model.identity)) void this.#health(model, recordReply);
      },
      failed: (failure, usage) => {
        this.#trustedUntil.delete(model.identity);
        settle(usage, failure.code === 'model_rate_limited' ? slowDown : undefined);
        const breaker = breakerOf(model.options);
        return this.#health(model, (health, now) => {
          if (failure.retryAfterMs) health.heldUntil = Math.max(health.heldUntil, now + failure.retryAfterMs);
          if (breaker && isOutage(failure)) recordOutage(health, now, breaker);
          return (breaker !== undefined && health.openUntil > now) || health.heldUntil > now + LONG_HOLD_MS;
        });
      },
    };
  }

  async #health<R>({ identity }: ChainModel, change: (health: Health, now: number) => R): Promise<R> {
    const { result, failures, held } = await this.#counters.update(`health:${identity}`, HEALTHY, (health, now) => ({
      result: change(health, now),
      failures: health.failures,
      held: health.heldUntil > now,
    }));
    if (failures > 0) this.#ailing.add(identity);
    else this.#ailing.delete(identity);
    this.#trustedUntil.set(identity, failures > 0 || held ? 0 : performance.now() + TRUST_MS);
    return result;
  }

  #bucket<R>(
    { identity, options: { rateLimit } }: ChainModel,
    change: (bucket: Bucket, now: number, limit: NonNullable<typeof rateLimit>) => R,
  ): Promise<R> | undefined {
    if (!rateLimit) return undefined;
    const key = `rate:${rateLimit.bucket ?? identity}`;
    return this.#counters.update(key, FULL_BUCKET, (bucket, now) => change(bucket, now, rateLimit));
  }
}
