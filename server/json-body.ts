import { messageOf, RuntreeError } from '../contracts/errors.js';
import { limits, overLimit } from './limits.js';

/** JSON begins with ASCII, so in UTF-16 without a byte-order mark one of its first two bytes is zero. */
function encodingOf([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || second === 0) return 'utf-16le';
  return (first === 0xfe && second === 0xff) || first === 0 ? 'utf-16be' : 'utf-8';
}

function checkShape(text: string): void {
  let depth = 0;
  let values = 1;
  let inString = false;
  for (let index = 0; index < text.length; index++) {
    const char = text[index];
    if (char === '"') inString = !inString;
    else if (inString) index += char === '\\' ? 1 : 0;
    else if (char === ']' || char === '}') depth--;
    else if (char === ',' && ++values > limits.values) {
      throw overLimit('values', `The JSON has more than the limit of ${limits.values} values. Split the work.`);
    } else if ((char === '[' || char === '{') && ++depth > limits.nesting) {
      throw overLimit('nesting', `The JSON is nested deeper than the limit of ${limits.nesting} levels. Flatten it.`);
    }
  }
}

/** Reads JSON in UTF-8 or UTF-16, with or without a byte-order mark. No bytes give undefined. */
export function parseJson(bytes: Uint8Array, what: 'body' | 'frame'): unknown {
  if (bytes.length === 0) return undefined;
  try {
    const text = new TextDecoder(encodingOf(bytes), { fatal: true }).decode(bytes);
    checkShape(text);
    return JSON.parse(text);
  } catch (error) {
    if (error instanceof RuntreeError) throw error;
    throw new RuntreeError('invalid_request', `The ${what} is not JSON in UTF-8 or UTF-16: ${messageOf(error)}`);
  }
}
