import { RuntreeError } from '../../contracts/errors.js';
import type { Ledger } from '../ledger.js';

/** Throws unless the tenant has room for the root that this transaction is adding. Call it last, as it holds up others. */
export async function assertRoomForRun(ledger: Ledger, tenant: string, max: number): Promise<void> {
  if (!Number.isFinite(max)) return;
  ledger.lockTenant(tenant);
  const { live } = await ledger.sql
    .selectFrom('runs')
    .select(({ fn }) => fn.countAll().as('live'))
    .where('tenant', '=', tenant)
    .where('parent_id', 'is', null)
    .where('end_seq', 'is', null)
    .executeTakeFirstOrThrow();
  // An interrupt has just made room, which the table does not show yet.
  const freed = ledger.committed.ended.filter(({ run }) => run.parentId === null).length;
  if (Number(live) - freed < max) return;
  const message = `The tenant may have ${max} runs that have not ended (concurrentRuns). Wait for one, or cancel one.`;
  throw new RuntreeError('tenant_limit', message, { details: { limit: 'concurrentRuns', max } });
}
