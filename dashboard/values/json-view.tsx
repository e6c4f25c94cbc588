import { memo, type ReactNode } from 'react';
import type { Json } from 'runtree/client';
import { spellOut } from './spell-out.js';
import { Whole } from './whole.js';

const LINE = 64;

/** Indented JSON, with what is short kept on one line. */
function layOut(value: Json, indent = ''): string {
  if (typeof value !== 'object' || value === null) return JSON.stringify(value);
  const inner = `${indent}  `;
  const [open, close, items] = Array.isArray(value)
    ? ['[', ']', value.map((item) => layOut(item, inner))]
    : ['{', '}', Object.entries(value).map(([name, item]) => `${JSON.stringify(name)}: ${layOut(item, inner)}`)];
  const length = items.reduce((sum, item) => sum + item.length + 2, indent.length);
  if (length <= LINE) return open + items.join(', ') + close;
  return `${open}\n${inner}${items.join(`,\n${inner}`)}\n${indent}${close}`;
}

export const JsonView = memo(function JsonView({ value }: { value: Json }): ReactNode {
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls, so the keyboard must reach it.
    <pre className="code" tabIndex={0}>
      {typeof value === 'string' ? value : spellOut(layOut(value))}
    </pre>
  );
});

export function JsonField({ name, field }: { name?: string; field: Json }): ReactNode {
  return (
    <div className="stack tight">
      {name && <p className="caption">{name}</p>}
      <Whole field={field}>{(value) => <JsonView value={value} />}</Whole>
    </div>
  );
}
