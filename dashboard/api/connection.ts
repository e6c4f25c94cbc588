import { type Client, createClient } from 'runtree/client';
import { Cell } from './cell.js';

const KEY_ITEM = 'runtree.key';
const STALL_MS = 20_000;

/** False from a request that the server could not serve until one that it could. The client retries streams without telling us. */
export const online = new Cell(true);

/** True once the server has asked for a key, or has refused ours. */
export const keyNeeded = new Cell(false);

const watchedFetch: typeof fetch = async (input, init) => {
  // After a sleep or a change of network, a read may never be answered, and its poll would stop without a sign.
  const stalled = new AbortController();
  const timer = init?.method === 'GET' ? setTimeout(() => stalled.abort(), STALL_MS) : undefined;
  try {
    const response = await fetch(input, { ...init, signal: init?.signal ?? stalled.signal });
    online.set(response.status < 500);
    if (response.status === 401) keyNeeded.set(true);
    return response;
  } catch (error) {
    if (!init?.signal?.aborted) online.set(false);
    throw error;
  } finally {
    clearTimeout(timer);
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
