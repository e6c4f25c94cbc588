import { messageOf } from '../../contracts/errors.js';
import { formatPath } from '../../contracts/issues.js';
import type { Json, JsonObject } from '../../contracts/json.js';
import { MAX_JSON_DEPTH } from '../../contracts/json.js';
import { shorten } from '../../contracts/text.js';
import type { Checked } from '../design.js';

/** Assigning to `__proto__` would set the prototype, and not the key. */
export function setOwn(target: JsonObject, key: string, value: Json): void {
  if (key !== '__proto__') target[key] = value;
  else Object.defineProperty(target, key, { value, enumerable: true, writable: true, configurable: true });
}

/**
 * A copy of the value as JSON. `undefined`, `toJSON` and class instances go as in `JSON.stringify`, and a BigInt
 * becomes its digits. What `JSON.stringify` would silently lose, such as NaN or a Map, is an issue.
 */
export function toJson(value: unknown): Checked<{ json: Json }> {
  const path: (string | number)[] = [];
  const ancestors: object[] = [];

  function convert(item: unknown): Json {
    switch (typeof item) {
      case 'string':
      case 'boolean':
        return item;
      case 'number':
        if (Number.isFinite(item)) return item;
        throw new Error(`JSON cannot carry ${item}`);
      case 'bigint':
        return item.toString();
      case 'undefined':
        return null;
      case 'object': {
        if (item === null) return null;
        if (ancestors.includes(item)) throw new Error('JSON cannot carry a cycle: this value contains itself');
        if (ancestors.push(item) > MAX_JSON_DEPTH) throw new Error(`Nested more than ${MAX_JSON_DEPTH} levels deep`);
        const json = Array.isArray(item) ? convertArray(item) : convertObject(item);
        ancestors.pop();
        return json;
      }
      default:
        throw new Error(`JSON cannot carry a ${typeof item}`);
    }
  }

  function convertArray(items: unknown[]): Json {
    const json: Json[] = [];
    for (let index = 0; index < items.length; index++) {
      path.push(index);
      json.push(convert(items[index]));
      path.pop();
    }
    return json;
  }

  function convertObject(item: object): Json {
    if (ArrayBuffer.isView(item)) throw new Error('JSON cannot carry bytes. Encode them, for example as base64');
    if (item instanceof Date && Number.isNaN(item.getTime())) throw new Error('JSON cannot carry an invalid Date');
    if ('toJSON' in item && typeof item.toJSON === 'function') return convert(item.toJSON());
    if (Object.getPrototypeOf(item) !== Object.prototype) {
      const kind = Object.prototype.toString.call(item).slice('[object '.length, -1);
      if (kind !== 'Object') throw new Error(`JSON cannot carry this ${kind}. Use a plain object, array or string`);
    }
    const json: JsonObject = {};
    for (const key of Object.keys(item)) {
      path.push(key);
      const field: unknown = Reflect.get(item, key);
      if (field !== undefined) setOwn(json, key, convert(field));
      path.pop();
    }
    return json;
  }

  try {
    return { ok: true, json: convert(value) };
  } catch (error) {
    return { ok: false, issues: [{ path: shorten(formatPath(path), 200), message: shorten(messageOf(error), 500) }] };
  }
}
