import { z } from 'zod';
import { isJsonObject } from '../../contracts/json.js';
import { setOwn } from './to-json.js';
import { childrenOf, copy, defOf, type Rewrite, rewriter, type Schema } from './zod-tree.js';

type Parse = Schema['_zod']['parse'];
type Payload = z.core.ParsePayload;

/** The user's schema with all its checks, changed to read ISO strings as dates and to treat every key as data. */
export const readerOf: Rewrite = rewriter((schema, within) => {
  const def = defOf(schema);
  if (def.type === 'date') return around(copy(schema, within), readingDates(def.coerce === true));
  if (childrenOf(schema).length === 0) return schema;
  return withKeysAsData(copy(schema, within));
});

/** Wraps the step of a fresh copy that comes before its checks, so that refinements see the step's result. */
function around(schema: Schema, wrap: (parse: Parse) => Parse): Schema {
  const internals = schema._zod;
  const wrapped = wrap(internals.parse);
  if (internals.run === internals.parse) internals.run = wrapped;
  internals.parse = wrapped;
  return schema;
}

// A time without an offset is refused: it would mean something else on each worker.
const isoDate = z.union([z.iso.datetime({ offset: true }), z.iso.date()]);
const NOT_A_DATE = 'Expected an ISO 8601 date and time with its offset, such as 2030-01-31T09:00:00Z';

function readingDates(coerces: boolean): (parse: Parse) => Parse {
  return (parse) => (payload, context) => {
    const { value } = payload;
    if (typeof value === 'string' && isoDate.safeParse(value).success) payload.value = new Date(value);
    else if (typeof value === 'string' && !coerces) {
      payload.issues.push({ code: 'custom', message: NOT_A_DATE, input: value });
      return payload;
    }
    return parse(payload, context);
  };
}

/** Zod drops a key named `__proto__`, and takes the inherited `constructor` for a field of that name. */
export function withKeysAsData(fresh: Schema): Schema {
  const def = defOf(fresh);
  if (def.type === 'record') return around(fresh, keepingProto(def.keyType, def.valueType));
  if (def.type !== 'object') return fresh;
  if (def.catchall && defOf(def.catchall).type !== 'never') around(fresh, keepingProto(z.string(), def.catchall));
  let inherited: string[] | undefined;
  return around(fresh, (parse) => (payload, context) => {
    inherited ??= Object.keys(def.shape).filter((key) => key in Object.prototype);
    if (inherited.length > 0 && isJsonObject(payload.value))
      payload.value = Object.assign(Object.create(null), payload.value);
    return parse(payload, context);
  });
}

function keepingProto(key: Schema, value: Schema): (parse: Parse) => Parse {
  const entry = z.tuple([key, value]);
  return (parse) => (payload, context) => {
    const given = isJsonObject(payload.value) && Object.getOwnPropertyDescriptor(payload.value, '__proto__');
    if (!given) return parse(payload, context);
    const restore = async (): Promise<Payload> => {
      const whole = await parse(payload, context);
      const checked = await entry._zod.run({ value: ['__proto__', given.value], issues: [] }, context);
      for (const issue of checked.issues)
        whole.issues.push({ ...issue, path: ['__proto__', ...(issue.path?.slice(1) ?? [])] });
      if (isJsonObject(whole.value) && Array.isArray(checked.value)) setOwn(whole.value, '__proto__', checked.value[1]);
      return whole;
    };
    return restore();
  };
}
