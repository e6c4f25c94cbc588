import { type Client, createClient } from 'runtree/client';
import { Cell } from './cell.js';

const KEY_ITEM = 'runtree.key';

/** False from a request that got no answer until one that did. The client retries streams without telling us. */
export const online = new Cell(true);

/** True once the server has asked for a key, or has refused ours. */
export const keyNeeded = new Cell(false);

const watchedFetch: typeof fetch = async (input, init) => {
  try {
    const response = await fetch(input, init);
    online.set(response.status < 502);
    if (response.status === 401) keyNeeded.set(true);
    return response;
  } catch (error) {
    if (!init?.signal?.aborted) online.set(false);
    throw error;
  }
};

// Relative, so the dashboard also works under a proxy's path prefix.
const clientWith = (apiKey?: string): Client => createClient({ url: '.', apiKey, fetch: watchedFetch });

export const hasKey = (): boolean => sessionStorage.getItem(KEY_ITEM) !== null;

export let client = clientWith(sessionStorage.getItem(KEY_ITEM) ?? undefined);

/** Keeps the key for this tab, if the server accepts it. */
export async function signIn(key: string): Promise<void> {
  const candidate = clientWith(key);
  await candidate.me();
  sessionStorage.setItem(KEY_ITEM, key);
  client = candidate;
  keyNeeded.set(false);
}

export function signOut(): void {
  sessionStorage.removeItem(KEY_ITEM);
  client = clientWith();
  keyNeeded.set(true);
}
