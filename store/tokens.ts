import type { LoggedEvent } from '../contracts/events.js';
import { isId } from '../contracts/ids.js';
import type { Scope } from '../contracts/scopes.js';
import type { TokenLimits } from '../contracts/tokens.js';
import { hashSecret, mintSecret } from './api-keys.js';
import type { Sql } from './database/tables.js';
import { eventFromRow } from './rows.js';

const PREFIX = 'rtt_';

export interface TokenRecord {
  tenant: string;
  /** The key that made the token. Under `dev` there is none. */
  keyId: string | null;
  scopes: Scope[];
  limits: TokenLimits;
}

/** Tells a token from a key. */
export const isToken = (secret: string): boolean => secret.startsWith(PREFIX);

/** Makes a token, and clears out those that have expired. Only its hash is stored. */
export async function addToken(sql: Sql, { tenant, keyId, ...claims }: TokenRecord): Promise<string> {
  const secret = mintSecret(PREFIX);
  await sql.deleteFrom('tokens').where('expires_at', '<=', new Date().toISOString()).execute();
  const row = { hash: hashSecret(secret), key_id: keyId, tenant, expires_at: claims.limits.expiresAt };
  await sql
    .insertInto('tokens')
    .values({ ...row, claims: JSON.stringify(claims) })
    .execute();
  return secret;
}

/** A token is not found once it has expired, or its key is revoked or gone. */
export async function findToken(sql: Sql, secret: string): Promise<TokenRecord | undefined> {
  const row = await sql
    .selectFrom('tokens')
    .leftJoin('api_keys', 'api_keys.id', 'tokens.key_id')
    .select(['tokens.tenant', 'key_id', 'claims'])
    .where('tokens.hash', '=', hashSecret(secret))
    .where('expires_at', '>', new Date().toISOString())
    .where('revoked_at', 'is', null)
    .where((eb) => eb('key_id', 'is', null).or('api_keys.id', 'is not', null))
    .executeTakeFirst();
  return row && { tenant: row.tenant, keyId: row.key_id, ...JSON.parse(row.claims) };
}

/** The events that name a blob anywhere, in the trees that hold it. They decide whether a token may read it. */
export async function readBlobMentions(sql: Sql, tenant: string, id: string): Promise<LoggedEvent[]> {
  if (!isId('blob', id)) return [];
  const trees = sql.selectFrom('blobs').select('root_id').where('id', '=', id).where('tenant', '=', tenant);
  const query = sql.selectFrom('events').select('body').where('root_id', 'in', trees);
  return (await query.where('body', 'like', `%"${id}"%`).execute()).map((row) => eventFromRow(row));
}
