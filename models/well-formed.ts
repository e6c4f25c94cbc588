import type { Json } from '../contracts/json.js';

/** Replaces lone surrogates, which providers refuse, in every string and key. A sound value is not copied. */
export function wellFormed<T extends Json>(value: T): T {
  return isSound(value) ? value : (mend(value) as T);
}

function isSound(value: Json): boolean {
  if (typeof value === 'string') return value.isWellFormed();
  if (typeof value !== 'object' || value === null) return true;
  if (Array.isArray(value)) return value.every(isSound);
  return Object.entries(value).every(([key, item]) => key.isWellFormed() && isSound(item));
}

function mend(value: Json): Json {
  if (typeof value === 'string') return value.toWellFormed();
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map(mend);
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key.toWellFormed(), mend(item)]));
}
