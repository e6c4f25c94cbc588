import { createHash } from 'node:crypto';
import type { Json } from '../../contracts/json.js';

/** A key for any values. It begins and ends with a digit, so that FTS5 takes it for one word, and stems nothing off. */
export function digestOf(...parts: Json[]): string {
  return `0${createHash('sha256').update(JSON.stringify(parts)).digest('hex').slice(0, 30)}0`;
}
