import type { ProviderKey } from '../contracts/api.js';
import type { Sql, Tables } from './database/tables.js';

export type ProviderKeyRow = Tables['provider_keys'];

export async function saveProviderKey(sql: Sql, row: ProviderKeyRow): Promise<void> {
  await sql
    .insertInto('provider_keys')
    .values(row)
    .onConflict((conflict) => conflict.columns(['tenant', 'provider']).doUpdateSet(row))
    .execute();
}

export function findProviderKey(sql: Sql, tenant: string, provider: string): Promise<ProviderKeyRow | undefined> {
  return sql
    .selectFrom('provider_keys')
    .selectAll()
    .where('tenant', '=', tenant)
    .where('provider', '=', provider)
    .executeTakeFirst();
}

export function listProviderKeys(sql: Sql, tenant: string): Promise<ProviderKey[]> {
  return sql
    .selectFrom('provider_keys')
    .select(['provider', 'updated_at as updatedAt'])
    .where('tenant', '=', tenant)
    .orderBy('provider')
    .execute();
}

/** Tells whether there was one. */
export async function removeProviderKey(sql: Sql, tenant: string, provider: string): Promise<boolean> {
  const query = sql.deleteFrom('provider_keys').where('tenant', '=', tenant).where('provider', '=', provider);
  return (await query.returning('provider').execute()).length > 0;
}

export function listSealedByOthers(sql: Sql, masterId: string): Promise<ProviderKeyRow[]> {
  return sql.selectFrom('provider_keys').selectAll().where('master_id', '!=', masterId).execute();
}

/** Replaces a row's sealed data key, unless the tenant has set another key meanwhile. */
export async function replaceDataKey(
  sql: Sql,
  old: ProviderKeyRow,
  sealed: Pick<ProviderKeyRow, 'master_id' | 'data_key'>,
): Promise<void> {
  await sql
    .updateTable('provider_keys')
    .set(sealed)
    .where('tenant', '=', old.tenant)
    .where('provider', '=', old.provider)
    .where('data_key', '=', old.data_key)
    .execute();
}
