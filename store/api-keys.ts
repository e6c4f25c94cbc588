import { createHash, randomBytes } from 'node:crypto';
import { isId, mintId } from '../contracts/ids.js';
import type { Scope } from '../contracts/scopes.js';
import type { Sql, Tables } from './database/tables.js';

/** All that is known of a key. The key itself is not stored. */
export interface ApiKey {
  id: string;
  tenant: string;
  name: string | null;
  /** As they were given; null for a full key. */
  scopes: Scope[] | null;
  createdAt: string;
  revokedAt: string | null;
}

export interface KeyOptions {
  name?: string;
  /** Default: a full key. */
  scopes?: Scope[];
}

export const mintSecret = (prefix: string): string => `${prefix}${randomBytes(32).toString('base64url')}`;

/** A secret is 256 random bits, so a fast hash is enough: there is nothing to guess. */
export const hashSecret = (secret: string): string => createHash('sha256').update(secret).digest('hex');

/** Makes a key. Only its hash is stored. */
export async function addKey(sql: Sql, tenant: string, { name, scopes }: KeyOptions = {}): Promise<string> {
  const secret = mintSecret('rt_');
  await sql
    .insertInto('api_keys')
    .values({
      id: mintId('key'),
      hash: hashSecret(secret),
      tenant,
      name: name ?? null,
      scopes: scopes ? JSON.stringify(scopes) : null,
      created_at: new Date().toISOString(),
      revoked_at: null,
    })
    .execute();
  return secret;
}

/** A revoked key is not found. */
export async function findKey(sql: Sql, secret: string): Promise<ApiKey | undefined> {
  const query = sql.selectFrom('api_keys').selectAll().where('hash', '=', hashSecret(secret));
  const row = await query.where('revoked_at', 'is', null).executeTakeFirst();
  return row && viewOf(row);
}

/** Oldest first, revoked ones included. */
export async function readKeys(sql: Sql, tenant?: string): Promise<ApiKey[]> {
  const query = sql.selectFrom('api_keys').selectAll().orderBy('id');
  return (await (tenant === undefined ? query : query.where('tenant', '=', tenant)).execute()).map(viewOf);
}

/** Gives the key, if there is one. One that was revoked before keeps its time. */
export async function markRevoked(sql: Sql, id: string): Promise<ApiKey | undefined> {
  if (!isId('key', id)) return undefined;
  const revoke = sql.updateTable('api_keys').set({ revoked_at: new Date().toISOString() });
  await revoke.where('id', '=', id).where('revoked_at', 'is', null).execute();
  const row = await sql.selectFrom('api_keys').selectAll().where('id', '=', id).executeTakeFirst();
  return row && viewOf(row);
}

/** Those of the ids whose keys still work. */
export async function readLiveKeyIds(sql: Sql, ids: string[]): Promise<Set<string>> {
  const query = sql.selectFrom('api_keys').select('id').where('id', 'in', ids).where('revoked_at', 'is', null);
  return new Set((await query.execute()).map(({ id }) => id));
}

function viewOf({ id, tenant, name, scopes, created_at, revoked_at }: Tables['api_keys']): ApiKey {
  const given = scopes === null ? null : JSON.parse(scopes);
  return { id, tenant, name, scopes: given, createdAt: created_at, revokedAt: revoked_at };
}
