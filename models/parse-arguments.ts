import { messageOf } from '../contracts/errors.js';
import { isJsonObject, isTooDeep, type JsonObject, MAX_JSON_DEPTH } from '../contracts/json.js';
import { shorten } from '../contracts/text.js';

/** Reads a call's arguments. Broken JSON is never guessed at: the model is told, and tries again. */
export function parseArguments(text: string): { args: JsonObject; malformed?: string } {
  if (text.trim() === '') return { args: {} };
  try {
    let value: unknown = JSON.parse(text);
    // Some servers encode the object twice.
    if (typeof value === 'string' && value.trimStart().startsWith('{')) value = JSON.parse(value);
    if (value === null) return { args: {} };
    if (isJsonObject(value) && isTooDeep(value))
      return { args: {}, malformed: `The arguments are more than ${MAX_JSON_DEPTH} levels deep` };
    if (isJsonObject(value)) return { args: value };
    return { args: {}, malformed: `The arguments must be a JSON object, but were: ${shorten(text, 500)}` };
  } catch (error) {
    return { args: {}, malformed: `The arguments are not valid JSON (${messageOf(error)}): ${shorten(text, 500)}` };
  }
}
