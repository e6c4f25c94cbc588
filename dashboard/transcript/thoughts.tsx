import type { ReactNode } from 'react';
import { isBlobRef, type Json, type LiveRun } from 'runtree/client';
import { Disclosure } from '../ui/disclosure.js';
import { isRecord } from '../ui/format.js';
import { Whole } from '../values/whole.js';

function reasoningIn(parts: unknown): string {
  if (!Array.isArray(parts)) return '';
  return parts.flatMap((part) => (isRecord(part) && part.type === 'reasoning' ? part.text : [])).join('\n\n');
}

const show = (parts: Json): ReactNode => <p className="plain muted">{reasoningIn(parts) || 'This turn has none.'}</p>;

/** A turn's reasoning: from its parts once it is committed, and `live` until then. */
export function Thoughts({ parts, live }: { parts?: LiveRun['turns'][number]['parts']; live?: string }): ReactNode {
  const blob = isBlobRef(parts) ? parts : undefined;
  const text = live || reasoningIn(parts);
  if (!text && !blob) return null;
  return (
    <Disclosure className="aside" summary="Thoughts" startOpen={Boolean(live)}>
      {blob ? <Whole field={blob}>{show}</Whole> : <p className="plain muted">{text}</p>}
    </Disclosure>
  );
}
