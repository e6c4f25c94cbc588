import { createHash, randomBytes } from 'node:crypto';
import { mintId } from '../contracts/ids.js';
import type { Sql } from './database/tables.js';

// A key is 256 random bits, so a fast hash is enough: there is nothing to guess.
const hashOf = (token: string): string => createHash('sha256').update(token).digest('hex');

/** Makes a full key. Only its hash is stored. */
export async function addKey(sql: Sql, tenant: string): Promise<string> {
  const token = `rt_${randomBytes(32).toString('base64url')}`;
  const row = { id: mintId('key'), hash: hashOf(token), tenant, name: null, scopes: null, revoked_at: null, created_at: new Date().toISOString() };
  await sql.insertInto('api_keys').values(row).execute();
  return token;
}

export function findKey(sql: Sql, token: string): Promise<{ id: string; tenant: string } | undefined> {
  return sql.selectFrom('api_keys').select(['id', 'tenant']).where('hash', '=', hashOf(token)).executeTakeFirst();
}
