import type { JsonObject } from '../../contracts/json.js';
import { same } from './cases.js';
import { type Gap, gapsBetween } from './gaps.js';

/** One difference between two designs. `path` reads like `orders.find.args.items[].id`. */
export type Change = { breaking: boolean; path: string; message: string };

/** Callers send an input, so it may only widen. They read an output, so it may only narrow. */
export type Direction = 'input' | 'output';

type Wording = { missing: string; field: string; values: string };

const WORDING: Record<Direction, { breaking: Wording; safe: Wording; dropped: string }> = {
  input: {
    breaking: { missing: 'is now required', field: 'is no longer accepted', values: 'no longer accepts' },
    safe: { missing: 'is no longer required', field: 'is a new optional field', values: 'now accepts' },
    dropped: 'is now ignored',
  },
  output: {
    breaking: { missing: 'may now be missing', field: 'is new in a strict object', values: 'may now give' },
    safe: { missing: 'is now always given', field: 'is no longer given', values: 'no longer gives' },
    dropped: 'is a new field',
  },
};

export function diffSchemas(before: JsonObject, after: JsonObject, direction: Direction, path: string): Change[] {
  if (same(before, after)) return [];
  const [source, target] = direction === 'input' ? [before, after] : [after, before];
  const { breaking, safe, dropped } = WORDING[direction];
  const change = (gap: Gap, wording: Wording): Change => ({
    breaking: wording === breaking,
    path: gap.path.reduce((text, step) => (/^\[\d*\]$/.test(step) ? text + step : `${text}.${step}`), path),
    message: messageOf(gap, wording),
  });

  const changes = gapsBetween(source, target, { strays: direction === 'input' }).map((gap) => change(gap, breaking));
  // These only put names to what else changed, so each place is mentioned once.
  const notes = [
    ...gapsBetween(source, target, { strictTarget: true })
      .filter((gap) => gap.kind === 'field')
      .map((gap) => change(gap, { ...safe, field: dropped })),
    ...gapsBetween(target, source, { strictTarget: true })
      .filter((gap) => gap.kind !== 'undecided')
      .map((gap) => change(gap, safe)),
  ];
  for (const note of notes) if (!changes.some((known) => known.path === note.path)) changes.push(note);
  return changes.length > 0 ? changes : [{ breaking: false, path, message: 'changed, and stays compatible' }];
}

function messageOf(gap: Gap, wording: Wording): string {
  if (gap.kind === 'undecided') return `changed under \`${gap.keyword}\`, and cannot be shown to be compatible`;
  return gap.kind === 'values' ? `${wording.values} ${gap.values}` : wording[gap.kind];
}
