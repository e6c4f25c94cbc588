import { findKey } from '../../store/api-keys.js';
import type { Store } from '../../store/store.js';
import type { Caller } from '../runtime.js';

/** Who may do what, for the server. */
export interface Access {
  /** The caller that an API key stands for. */
  authenticate(token: string): Promise<Caller | undefined>;
  close(): void | Promise<void>;
}

export function createAccess({ store }: { store: Store; logger: unknown }): Access {
  return {
    authenticate: async (token) => {
      const key = await store.query((sql) => findKey(sql, token));
      return key && { tenant: key.tenant, actor: `key:${key.id}` };
    },
    close: () => {},
  };
}
