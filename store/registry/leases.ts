import { randomBytes } from 'node:crypto';
import type { Lease } from '../../contracts/registry.js';
import type { Db } from './dialect.js';
import type { RegistryTables } from './schema.js';
import type { ToolsetContent, ToolsetKey } from './toolsets.js';

type LeaseRow = RegistryTables['registry_leases'];

export type LeaseRef = Pick<LeaseRow, 'id' | 'tenant' | 'holder'>;

export type LiveLease = Pick<LeaseRow, 'id' | 'name' | 'version' | 'url' | 'secret' | 'revision' | 'expires_at'>;

/** An expired lease can be renewed for this long, so that after an outage providers simply go on. */
const KEPT_AFTER_EXPIRY_MS = 3_600_000;

export const isLeaseId = (id: string): boolean => /^lease_[0-9a-f]{32}$/.test(id);

function viewOf({ id, ttl, expires_at }: Pick<LeaseRow, 'id' | 'ttl' | 'expires_at'>): Lease {
  return { id, ttl, expiresAt: new Date(expires_at).toISOString() };
}

export async function addLease(
  { sql, now }: Db,
  lease: Omit<LeaseRow, 'id' | 'taken_at' | 'expires_at'>,
): Promise<Lease> {
  const id = `lease_${randomBytes(16).toString('hex')}`;
  const insert = sql
    .insertInto('registry_leases')
    .values({ ...lease, id, taken_at: now(), expires_at: now(lease.ttl) });
  return viewOf(await insert.returning(['id', 'ttl', 'expires_at']).executeTakeFirstOrThrow());
}

export async function renewLease({ sql, now }: Db, ref: LeaseRef): Promise<Lease | undefined> {
  const row = await sql
    .updateTable('registry_leases')
    .set((eb) => ({ expires_at: eb(now(), '+', eb.ref('ttl')) }))
    .where((eb) => eb.and(ref))
    .where('expires_at', '>', now(-KEPT_AFTER_EXPIRY_MS))
    .returning(['id', 'ttl', 'expires_at'])
    .executeTakeFirst();
  return row && viewOf(row);
}

/** Tells whether there was one. */
export async function removeLease({ sql }: Db, ref: LeaseRef): Promise<boolean> {
  const removal = sql.deleteFrom('registry_leases').where((eb) => eb.and(ref));
  return (await removal.returning('id').execute()).length > 0;
}

export async function removeLapsedLeases({ sql, now }: Db, tenant: string): Promise<void> {
  const lapsed = sql.deleteFrom('registry_leases').where('expires_at', '<=', now(-KEPT_AFTER_EXPIRY_MS));
  await lapsed.where('tenant', '=', tenant).execute();
}

/** By URL. Of one holder's leases for one URL only the last counts: the others are from before a restart. */
export async function readLiveLeases({ sql, now }: Db, tenant: string, names: string[]): Promise<LiveLease[]> {
  if (names.length === 0) return [];
  const rows = await sql
    .selectFrom('registry_leases')
    .select(['id', 'name', 'version', 'holder', 'url', 'secret', 'revision', 'expires_at'])
    .where('tenant', '=', tenant)
    .where('name', 'in', names)
    .where('expires_at', '>', now())
    .orderBy('url')
    .orderBy('taken_at')
    .execute();
  return [...new Map(rows.map((row) => [[row.name, row.version, row.holder, row.url].join('\n'), row])).values()];
}

export async function readLeasedContent({ sql }: Db, id: string): Promise<ToolsetContent | undefined> {
  const row = await sql.selectFrom('registry_leases').select('content').where('id', '=', id).executeTakeFirst();
  return row && JSON.parse(row.content);
}

/** The revision of a manifest that some lease still holds, expired or not. */
export async function findLeasedRevision({ sql }: Db, key: ToolsetKey, digest: string): Promise<number | undefined> {
  const held = sql.selectFrom('registry_leases').where((eb) => eb.and({ ...key, digest }));
  return (await held.select('revision').limit(1).executeTakeFirst())?.revision;
}
