import { randomUUID } from 'node:crypto';
import type { Db } from './dialect.js';
import type { RegistryTables } from './schema.js';
import { removeToolset, saveToolsets } from './toolsets.js';

export type SyncKey = { tenant: string; source: string };

export type SyncClaim = SyncKey & { holder: string };

/** Takes a sync that nobody holds, if it is due, or if the last was made with other settings than `unlessSettings`. */
export async function claimSync(
  { sql, now }: Db,
  key: SyncKey,
  { holdMs, unlessSettings }: { holdMs: number; unlessSettings?: string },
): Promise<SyncClaim | undefined> {
  const holder = randomUUID();
  const claimed = await sql
    .insertInto('registry_syncs')
    .values({ ...key, settings: '', holder, held_until: now(holdMs), due_at: 0, synced_at: null })
    .onConflict((conflict) =>
      conflict
        .columns(['tenant', 'source'])
        .doUpdateSet({ holder, held_until: now(holdMs) })
        .where('registry_syncs.held_until', '<', now())
        .where((eb) => {
          const due = eb('registry_syncs.due_at', '<=', now());
          return unlessSettings === undefined ? due : due.or('registry_syncs.settings', '!=', unlessSettings);
        }),
    )
    .returning('holder')
    .execute();
  return claimed.length > 0 ? { ...key, holder } : undefined;
}

/** Tells whether the claim still stands. */
export async function holdSync({ sql, now }: Db, claim: SyncClaim, holdMs: number): Promise<boolean> {
  const hold = sql.updateTable('registry_syncs').set({ held_until: now(holdMs) });
  const held = hold.where((eb) => eb.and(claim)).returning('holder');
  return (await held.execute()).length > 0;
}

/** Gives the claim up, and tells whether it still stood. */
export async function endSync(
  { sql, now }: Db,
  claim: SyncClaim,
  { settings, nextInMs, synced }: { settings: string; nextInMs: number; synced: boolean },
): Promise<boolean> {
  const ended = await sql
    .updateTable('registry_syncs')
    .set({ settings, holder: null, held_until: 0, due_at: now(nextInMs) })
    .$if(synced, (update) => update.set({ synced_at: new Date().toISOString() }))
    .where((eb) => eb.and(claim))
    .returning('source')
    .execute();
  return ended.length > 0;
}

/** When each of the tenant's imports last succeeded. */
export async function readSyncTimes({ sql }: Db, tenant: string): Promise<Map<string, string | null>> {
  const syncs = sql.selectFrom('registry_syncs').select(['source', 'synced_at']).where('tenant', '=', tenant);
  return new Map((await syncs.execute()).map(({ source, synced_at }) => [source, synced_at]));
}

/**
 * Makes `rows` all that the source has, except under names that were published here or that one of `otherSources`
 * has. A name has one owner in all its versions, or an import could take it over with a higher one.
 */
export async function replaceImports(
  db: Db,
  { tenant, source }: SyncKey,
  rows: RegistryTables['registry_toolsets'][],
  otherSources: readonly string[],
): Promise<void> {
  const all = db.sql.selectFrom('registry_toolsets').select(['name', 'version', 'source', 'digest']);
  const stored = await all.where('tenant', '=', tenant).execute();
  const idOf = ({ name, version }: { name: string; version: string }): string => `${name}\n${version}`;
  const taken = new Set(
    stored.filter((row) => row.source === null || otherSources.includes(row.source)).map(({ name }) => name),
  );
  const wanted = new Map(rows.filter(({ name }) => !taken.has(name)).map((row) => [idOf(row), row]));
  const names = new Set([...wanted.values()].map(({ name }) => name));
  for (const row of stored) {
    const next = wanted.get(idOf(row));
    if (row.source === source && next?.digest === row.digest) wanted.delete(idOf(row));
    else if (!next && (row.source === source || names.has(row.name)))
      await removeToolset(db, { tenant, name: row.name, version: row.version });
  }
  await saveToolsets(db, [...wanted.values()]);
}
