import type { Sql } from '../../store/database/tables.js';
import { listSealedByOthers, replaceDataKey } from '../../store/provider-keys.js';
import type { Vault } from './vault.js';

/** Seals every provider key under the first master key, and gives how many it changed. It can be run again at any time. */
export async function rotateMasterKey(sql: Sql, vault: Vault): Promise<number> {
  const rows = await listSealedByOthers(sql, vault.masterId);
  for (const row of rows) await replaceDataKey(sql, row, vault.reseal(row));
  return rows.length;
}
