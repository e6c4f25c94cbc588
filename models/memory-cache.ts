import type { ResponseStore } from './model-config.js';

const MAX_CHARACTERS = 32_000_000;

/** A store in this process, which drops its oldest entries when it is full. */
export function memoryCache(): ResponseStore {
  const entries = new Map<string, { value: string; expiresAt: number }>();
  let characters = 0;
  const remove = (key: string): void => {
    characters -= entries.get(key)?.value.length ?? 0;
    entries.delete(key);
  };
  return {
    get(key) {
      const entry = entries.get(key);
      return entry && entry.expiresAt > Date.now() ? entry.value : undefined;
    },
    set(key, value, ttlMs) {
      remove(key);
      entries.set(key, { value, expiresAt: Date.now() + ttlMs });
      characters += value.length;
      for (const [oldest, { expiresAt }] of entries) {
        if (characters <= MAX_CHARACTERS && expiresAt > Date.now()) break;
        remove(oldest);
      }
    },
  };
}
