import { isDeepStrictEqual } from 'node:util';
import { z } from 'zod';
import { messageOf } from '../../contracts/errors.js';
import { issuesOf, parseContext } from '../../contracts/issues.js';
import type { Json } from '../../contracts/json.js';
import { shorten } from '../../contracts/text.js';
import type { Checked, Shape } from '../design.js';
import { describe } from './describe.js';
import { readerOf } from './reader.js';
import { repair } from './repair.js';
import { jsonSideOf, valueSideOf } from './sides.js';
import { toJson } from './to-json.js';
import { contains, defOf, hasPipe, isCodec, type Schema } from './zod-tree.js';

type Decoded = Checked<{ value: unknown; json: Json }>;

/** The schema must have passed `checkSchema`. */
export function shapeOf(source: Schema): Shape {
  const schema = describe(source, 'sent');
  const reader = readerOf(source);
  const changesValues = hasPipe(source) || contains(source, overwrites);
  const hasCodec = contains(source, isCodec);

  async function decode(given: Json): Promise<Decoded> {
    const parsed = await parse(reader, given);
    if (!parsed.ok) return parsed;
    const direct = toJson(parsed.value);
    if (!changesValues) return direct.ok ? { ...parsed, ...direct } : direct;
    // What is stored is decoded again for each attempt, and must not be transformed a second time.
    if (direct.ok && isDeepStrictEqual(await parse(reader, direct.json), parsed)) return { ...parsed, ...direct };
    const tidied = await parse(jsonSideOf(source), given);
    const stored = toJson(tidied.ok ? tidied.value : given);
    if (!stored.ok) return stored;
    const again = await parse(reader, stored.json);
    return again.ok ? { ...again, ...stored } : again;
  }

  return {
    schema,
    view: (view) => describe(source, view),
    async decode(given, options) {
      // Copying first bounds the depth, and keeps a transform or a handler from changing the caller's value.
      const copied = toJson(given);
      if (!copied.ok) return copied;
      const mended = options?.repair ? repair(copied.json, schema) : copied.json;
      const decoded = await decode(mended);
      if (decoded.ok || mended === copied.json) return decoded;
      // A `z.preprocess` may want the very string that was decoded.
      const asGiven = await decode(copied.json);
      return asGiven.ok ? asGiven : decoded;
    },
    async encode(value) {
      let parsed = await parse(hasCodec ? valueSideOf(source) : reader, value);
      if (parsed.ok && hasCodec) parsed = await parse(reader, parsed.value, z.safeEncodeAsync);
      return parsed.ok ? toJson(parsed.value) : parsed;
    },
  };
}

function overwrites(schema: Schema): boolean {
  return defOf(schema).checks?.some((check) => check._zod.def.check === 'overwrite') ?? false;
}

async function parse(
  schema: Schema,
  given: unknown,
  run: (schema: Schema, given: unknown, context?: object) => Promise<z.ZodSafeParseResult<unknown>> = z.safeParseAsync,
): Promise<Checked<{ value: unknown }>> {
  try {
    const result = await run(schema, given, parseContext(given));
    if (result.success) return { ok: true, value: result.data };
    return { ok: false, issues: issuesOf(new z.ZodError(result.error.issues.slice(0, 100).flatMap(closest))) };
  } catch (error) {
    return { ok: false, issues: [{ path: '', message: shorten(`The check threw: ${messageOf(error)}`, 500) }] };
  }
}

/** Of a union zod says only "Invalid input". A model needs to know what is wrong with the nearest option. */
function closest(issue: z.core.$ZodIssue): z.core.$ZodIssue[] {
  if (issue.code !== 'invalid_union' || issue.errors.length === 0 || issue.message !== 'Invalid input') return [issue];
  const [nearest] = issue.errors
    .filter((option) => option.some(({ path }) => path.length > 0))
    .sort((a, b) => a.length - b.length);
  if (nearest) return nearest.flatMap((inner) => closest({ ...inner, path: [...issue.path, ...inner.path] }));
  const reasons = new Set(issue.errors.flat().map(({ message }) => message.replace(/^Invalid input: /, '')));
  return [{ ...issue, message: `Fits no option: ${[...reasons].join('; or ')}` }];
}
