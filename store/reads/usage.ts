import { sql as raw } from 'kysely';
import type { UsageGroup, UsageRow } from '../../contracts/api.js';
import { addUsd } from '../../contracts/usage.js';
import type { Sql } from '../database/tables.js';

export async function sumUsage(
  sql: Sql,
  tenant: string,
  { from, to, groupBy }: { from?: string; to?: string; groupBy: UsageGroup[] },
): Promise<UsageRow[]> {
  const groups = [...new Set(groupBy)];
  let query = sql
    .selectFrom('usage')
    .select(groups)
    .select(({ fn }) => [
      fn.countAll().as('attempts'),
      fn.count('cost_usd').as('priced'),
      fn.sum('ok').as('replies'),
      fn.sum(raw`ok * duration_ms`).as('reply_ms'),
      fn.max('estimated').as('estimated'),
      fn.sum('input_tokens').as('input'),
      fn.sum('output_tokens').as('output'),
      fn.sum('cached_input_tokens').as('cached'),
      fn.sum('cache_write_tokens').as('written'),
      fn.sum('reasoning_tokens').as('reasoning'),
      fn.sum('cost_usd').as('cost'),
    ])
    .where('tenant', '=', tenant);
  if (from !== undefined) query = query.where('day', '>=', from);
  if (to !== undefined) query = query.where('day', '<=', to);
  for (const group of groups) query = query.groupBy(group).orderBy(group);

  // PostgreSQL gives counts and sums as text.
  return (await query.execute())
    .filter((row) => Number(row.attempts) > 0)
    .map((row) => ({
      ...Object.fromEntries(groups.map((group) => [group, row[group]])),
      attempts: Number(row.attempts),
      successRate: Number(row.replies) / Number(row.attempts),
      meanLatencyMs: Number(row.replies) > 0 ? Math.round(Number(row.reply_ms) / Number(row.replies)) : null,
      inputTokens: Number(row.input),
      outputTokens: Number(row.output),
      cachedInputTokens: Number(row.cached),
      cacheWriteTokens: Number(row.written),
      reasoningTokens: Number(row.reasoning),
      costUsd: Number(row.priced) === Number(row.attempts) ? addUsd(Number(row.cost), 0) : null,
      estimated: Number(row.estimated) > 0,
    }));
}

/** What a tenant has spent from a day on. Attempts without a price add no dollars. */
export async function sumSpending(
  sql: Sql,
  tenant: string,
  fromDay: string,
): Promise<{ attempts: number; tokens: number; usd: number }> {
  const row = await sql
    .selectFrom('usage')
    .select(({ fn }) => [
      fn.countAll().as('attempts'),
      fn.sum(raw`input_tokens + output_tokens`).as('tokens'),
      fn.sum('cost_usd').as('usd'),
    ])
    .where('tenant', '=', tenant)
    .where('day', '>=', fromDay)
    .executeTakeFirstOrThrow();
  return { attempts: Number(row.attempts), tokens: Number(row.tokens), usd: addUsd(Number(row.usd), 0) };
}
