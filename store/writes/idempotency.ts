import { RuntreeError } from '../../contracts/errors.js';
import type { Sql } from '../database/tables.js';

export interface Idempotency {
  tenant: string;
  key: string;
  requestHash: string;
}

/** The run that this request has already led to. Throws if the key was used for another request. */
export async function findReplay(sql: Sql, { tenant, key, requestHash }: Idempotency): Promise<string | undefined> {
  const row = await sql
    .selectFrom('idempotency')
    .selectAll()
    .where('tenant', '=', tenant)
    .where('key', '=', key)
    .executeTakeFirst();
  if (row && row.request_hash !== requestHash) {
    throw new RuntreeError(
      'idempotency_conflict',
      `The idempotency key ${JSON.stringify(key)} was used for another request. Use a new key for a new request.`,
    );
  }
  return row?.run_id;
}

/** Binds the key to a run, or gives the run to which another request has just bound it. */
export async function bindKey(sql: Sql, idempotency: Idempotency, runId: string): Promise<string | undefined> {
  const { tenant, key, requestHash } = idempotency;
  const bound = await sql
    .insertInto('idempotency')
    .values({ tenant, key, request_hash: requestHash, run_id: runId })
    .onConflict((conflict) => conflict.doNothing())
    .returning('run_id')
    .executeTakeFirst();
  return bound ? undefined : findReplay(sql, idempotency);
}
