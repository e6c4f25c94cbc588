// Reads and copies zod schemas through `_zod`, the face that zod shows to libraries, so any copy of zod 4 will do.
import { z } from 'zod';

export type Schema = z.core.$ZodType;
export type Def = z.core.$ZodTypes['_zod']['def'];

export function isSchema(value: unknown): value is Schema {
  return typeof value === 'object' && value !== null && '_zod' in value;
}

export function defOf(schema: Schema): Def {
  return (schema as z.core.$ZodTypes)._zod.def;
}

export const isCodec = (schema: Schema): boolean => schema._zod.traits.has('$ZodCodec');

/** `z.preprocess` is a pipe that starts with a function, so its JSON is described by its second half. */
export const isPreprocess = (def: z.core.$ZodPipeDef): boolean => defOf(def.in).type === 'transform';

/** The schemas directly within one, on the side that meets JSON, each with the step that it adds to a path. */
export function childrenOf(schema: Schema): [step: string | null, child: Schema][] {
  const def = defOf(schema);
  switch (def.type) {
    case 'object':
      return [...Object.entries(def.shape), ...(def.catchall ? [['*', def.catchall] as [string, Schema]] : [])];
    case 'array':
      return [['*', def.element]];
    case 'tuple':
      return [...def.items, ...(def.rest ? [def.rest] : [])].map((item, at) => [def.items[at] ? `${at}` : '*', item]);
    case 'record':
      return [def.keyType, def.valueType].map((part) => ['*', part]);
    case 'union':
      return def.options.map((option) => [null, option]);
    case 'intersection':
      return [def.left, def.right].map((side) => [null, side]);
    case 'pipe':
      return [[null, isPreprocess(def) ? def.out : def.in]];
    case 'lazy':
      return [[null, (schema as z.core.$ZodLazy)._zod.innerType]];
    default:
      return 'innerType' in def ? [[null, def.innerType]] : [];
  }
}

/** Whether the schema, or any within it, passes the test. */
export function contains(schema: Schema, test: (node: Schema) => boolean, seen = new Set<Schema>()): boolean {
  if (seen.has(schema)) return false;
  seen.add(schema);
  return test(schema) || childrenOf(schema).some(([, child]) => contains(child, test, seen));
}

export const hasPipe = (schema: Schema): boolean => contains(schema, (node) => defOf(node).type === 'pipe');

export type Rewrite = (schema: Schema) => Schema;

/** Makes a rewrite that visits each schema once, so that recursive schemas stay recursive. */
export function rewriter(rewrite: (schema: Schema, within: Rewrite) => Schema): Rewrite {
  const done = new WeakMap<Schema, Schema>();
  const visit: Rewrite = (schema) => {
    const result = done.get(schema) ?? rewrite(schema, visit);
    done.set(schema, result);
    return result;
  };
  return visit;
}

/** A copy of the schema, with its children rewritten and `changes` laid over its definition. */
export function copy(schema: Schema, within: Rewrite, changes: object = {}): Schema {
  return z.core.clone(schema, z.core.util.mergeDefs(defOf(schema), rewrittenParts(schema, within), changes));
}

function rewrittenParts(schema: Schema, within: Rewrite): object {
  const def = defOf(schema);
  switch (def.type) {
    case 'object': {
      // Fields and `lazy` are where schemas recur, so they are rewritten on first use.
      const shape = {};
      for (const [key, field] of Object.entries(def.shape))
        Object.defineProperty(shape, key, { enumerable: true, get: () => within(field) });
      return { shape, catchall: def.catchall && within(def.catchall) };
    }
    case 'lazy':
      return { getter: () => within((schema as z.core.$ZodLazy)._zod.innerType), _cachedInner: undefined };
    case 'array':
      return { element: within(def.element) };
    case 'tuple':
      return { items: def.items.map(within), rest: def.rest && within(def.rest) };
    case 'record':
      return { keyType: within(def.keyType), valueType: within(def.valueType) };
    case 'union':
      return { options: def.options.map(within) };
    case 'intersection':
      return { left: within(def.left), right: within(def.right) };
    case 'pipe':
      return isPreprocess(def) ? { out: within(def.out) } : { in: within(def.in) };
    default:
      return 'innerType' in def ? { innerType: within(def.innerType) } : {};
  }
}
