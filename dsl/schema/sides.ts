// A schema with transforms or codecs has two sides: the JSON that travels, and the value that a handler has.
import { z } from 'zod';
import { readerOf, withKeysAsData } from './reader.js';
import { copy, defOf, hasPipe, isPreprocess, type Rewrite, rewriter, type Schema } from './zod-tree.js';

const UNTOUCHED = z.unknown().optional();

/** For JSON that is known to be valid: fills in defaults and drops unknown keys, and transforms nothing. */
export const jsonSideOf: Rewrite = rewriter((schema, within) => {
  const def = defOf(schema);
  switch (def.type) {
    case 'pipe':
      return isPreprocess(def) ? UNTOUCHED : within(def.in);
    case 'date':
      return readerOf(schema);
    // The fallbacks of these two are values, which after a transform are no longer JSON of this schema.
    case 'catch':
      return hasPipe(schema) ? UNTOUCHED : readerOf(schema);
    case 'default':
      if (hasPipe(schema)) return z.optional(within(def.innerType));
      break;
    case 'union': {
      if ('discriminator' in def) break;
      // Without its checks, an earlier option could take a value that belongs to a later one.
      const fits = (option: Schema): Schema =>
        UNTOUCHED.refine(async (value) => (await z.safeParseAsync(readerOf(option), value)).success);
      return z.union(def.options.map((option) => z.pipe(fits(option), within(option))));
    }
  }
  return withKeysAsData(copy(schema, within, { checks: [] }));
});

/** Checks a handler's value, where codecs stand for what they decode to. */
export const valueSideOf: Rewrite = rewriter((schema, within) => {
  const def = defOf(schema);
  if (def.type === 'pipe') return def.out;
  return hasPipe(schema) ? withKeysAsData(copy(schema, within)) : readerOf(schema);
});
