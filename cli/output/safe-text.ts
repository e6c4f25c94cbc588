import { shorten } from '../../contracts/text.js';

// Control characters start every escape sequence; the rest break or reorder a line, and so can disguise it.
const UNSAFE = /[\p{Cc}\p{Cs}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu;

const escaped = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;

/** Text that a terminal only displays. Line feeds and tabs stay; other control characters are spelled out. */
export function safeText(text: string): string {
  return text.replaceAll('\r\n', '\n').replace(UNSAFE, (found) => ('\n\t'.includes(found) ? found : escaped(found)));
}

/** Safe text on one line of at most `length` units. */
export function safeLine(text: string, length = 200): string {
  return shorten(safeText(shorten(text, length * 4).replace(/\s+/g, ' ')).trim(), length);
}

/** JSON on one line. `JSON.stringify` alone lets through controls that terminals obey, such as U+009B. */
export function safeJson(value: unknown): string {
  return JSON.stringify(value).replace(UNSAFE, escaped);
}
