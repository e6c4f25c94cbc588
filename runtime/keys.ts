import { z } from 'zod';
import { parseRequest } from '../contracts/issues.js';
import { nameSchema } from '../contracts/requests.js';
import { addKey } from '../store/api-keys.js';
import { openStore } from '../store/store.js';
import { loadServiceSettings } from './load-config.js';
import { type Env, resolveSettings } from './settings.js';

/** Makes a full API key. It needs the store alone. */
export async function createKey({ root, env }: { root: string; env: Env }, tenant: string): Promise<string> {
  parseRequest(z.object({ tenant: nameSchema }), { tenant });
  const config = env.RUNTREE_DATABASE_URL ? {} : await loadServiceSettings(root);
  const store = await openStore({ url: resolveSettings({}, env, config, root).databaseUrl, root });
  try {
    return await store.query((sql) => addKey(sql, tenant));
  } finally {
    await store.close();
  }
}
