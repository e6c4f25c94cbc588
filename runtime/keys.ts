import { z } from 'zod';
import { RuntreeError } from '../contracts/errors.js';
import { parseRequest } from '../contracts/issues.js';
import { nameSchema } from '../contracts/requests.js';
import { scopeSchema } from '../contracts/scopes.js';
import { type ApiKey, addKey, findKey, markRevoked, readKeys } from '../store/api-keys.js';
import type { Sql } from '../store/database/tables.js';
import { openStore } from '../store/store.js';
import { loadServiceSettings } from './load-config.js';
import { type Env, resolveSettings } from './settings.js';

export type { ApiKey };

interface Project {
  root: string;
  env: Env;
}

const keySchema = z.object({
  tenant: nameSchema,
  name: nameSchema.optional(),
  scopes: z.array(scopeSchema).min(1).optional(),
});

/** Keys need the store alone, so they can be managed while all else is down. */
export async function queryStore<T>({ root, env }: Project, work: (sql: Sql) => Promise<T>): Promise<T> {
  const config = env.RUNTREE_DATABASE_URL ? {} : await loadServiceSettings(root);
  const store = await openStore({ url: resolveSettings({}, env, config, root).databaseUrl, root });
  try {
    return await store.query(work);
  } finally {
    await store.close();
  }
}

/** Makes an API key: a full one, unless it is given scopes. */
export async function createKey(
  project: Project,
  tenant: string,
  options: { name?: string; scopes?: string[] } = {},
): Promise<string> {
  const { name, scopes } = parseRequest(keySchema, { ...options, tenant });
  return queryStore(project, (sql) => addKey(sql, tenant, { name, scopes }));
}

export function listKeys(project: Project, tenant?: string): Promise<ApiKey[]> {
  return queryStore(project, (sql) => readKeys(sql, tenant));
}

/** Takes a key's id, or the key itself, which may be all that the finder of a leaked one has. */
export async function revokeKey(project: Project, idOrKey: string): Promise<ApiKey> {
  const key = await queryStore(project, async (sql) => markRevoked(sql, (await findKey(sql, idOrKey))?.id ?? idOrKey));
  if (key) return key;
  throw new RuntreeError('not_found', 'There is no such key to revoke. `runtree keys list` shows the ids.');
}
