import { isJsonObject, type Json, type JsonObject } from '../../contracts/json.js';
import { constantsOf, type Form, formAllows, formsOf, listOf, own, partsAt, tableOf, typeOf } from './json-schema.js';

/** Decodes strings that stand where the schema has no room for them. With nothing to mend, it gives the same value. */
export function repair(value: Json, root: JsonObject): Json {
  const mend = (item: Json, forms: Form[]): Json => {
    const decoded = typeof item === 'string' ? decodeString(item, forms) : item;
    if (typeof decoded !== 'object' || decoded === null) return decoded;
    const candidates = likeliest(decoded, forms);
    // Anything may stand here, so all within is as it was meant.
    if (candidates.length === 0 || candidates.some((form) => form.every((part) => !part.type))) return decoded;
    const mendAt = (step: string | number, child: Json): Json => {
      if (typeof child !== 'string' && typeof child !== 'object') return child;
      const wanted = candidates.map((form) => partsAt(form, step)).filter((parts) => parts.length > 0);
      return mend(
        child,
        wanted.flatMap((allOf) => formsOf({ allOf }, root)),
      );
    };
    if (Array.isArray(decoded)) {
      const items = decoded.map((child, index) => mendAt(index, child));
      return items.every((child, index) => child === decoded[index]) ? decoded : items;
    }
    const given = Object.entries(decoded);
    const entries = given
      .filter(([key, child]) => child !== null || !candidates.every((form) => meansAbsent(form, key, root)))
      .map(([key, child]): [string, Json] => [key, mendAt(key, child)]);
    const isSame = entries.length === given.length && entries.every(([key, child]) => child === decoded[key]);
    return isSame ? decoded : Object.fromEntries(entries);
  };
  return mend(value, formsOf(root, root));
}

/** Models write `null` for an optional field that they mean to leave out. */
function meansAbsent(form: Form, key: string, root: JsonObject): boolean {
  if (form.some((part) => listOf(part.required).includes(key))) return false;
  return !formsOf({ allOf: partsAt(form, key) }, root).some((field) => formAllows(field, 'null'));
}

function decodeString(text: string, forms: Form[]): Json {
  const isMeant = (form: Form): boolean =>
    formAllows(form, 'string') && form.every((part) => constantsOf(part)?.includes(text) ?? true);
  if (forms.length === 0 || forms.some(isMeant)) return text;
  try {
    const value: Json = JSON.parse(text);
    if (value === null || typeof value === 'string') return text;
    return forms.some((form) => formAllows(form, typeOf(value))) ? value : text;
  } catch {
    return text;
  }
}

/** The members of a union that the value is meant for, going by its tags and then by its fields. */
function likeliest(value: JsonObject | Json[], forms: Form[]): Form[] {
  const typed = forms.filter((form) => formAllows(form, typeOf(value)));
  if (typed.length < 2 || !isJsonObject(value)) return typed;
  const tagsFit = (part: JsonObject): boolean =>
    Object.entries(tableOf(part.properties)).every(([key, field]) => {
      const [given, tags] = [own(value, key), constantsOf(tableOf(field))];
      return given === undefined || !tags || tags.some((tag) => tag === given || JSON.stringify(tag) === given);
    });
  const fieldsFit = (part: JsonObject): boolean => listOf(part.required).every((key) => Object.hasOwn(value, `${key}`));
  return [tagsFit, fieldsFit].reduce((left, fits) => {
    const fitting = left.filter((form) => form.every(fits));
    return fitting.length > 0 ? fitting : left;
  }, typed);
}
