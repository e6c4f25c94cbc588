import { listSealedByOthers, replaceDataKey } from '../../store/provider-keys.js';
import type { Store } from '../../store/store.js';
import type { Vault } from './vault.js';

/** Seals every provider key under the first master key, and gives how many it changed. It can be run again at any time. */
export async function rotateMasterKey(store: Store, vault: Vault): Promise<number> {
  const rows = await store.query((sql) => listSealedByOthers(sql, vault.masterId));
  for (const row of rows) await store.query((sql) => replaceDataKey(sql, row, vault.reseal(row)));
  return rows.length;
}
