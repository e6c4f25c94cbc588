import type { ReactNode } from 'react';
import type { Json } from 'runtree/client';
import { isRecord } from '../ui/format.js';
import { JsonView } from './json-view.js';
import { Markdown } from './markdown.js';
import { Whole } from './whole.js';

/** What a caller gave an agent: text, content parts, or a typed value. */
export function Message({ field }: { field: Json }): ReactNode {
  return <Whole field={field}>{showMessage}</Whole>;
}

function showMessage(value: Json): ReactNode {
  if (typeof value === 'string') return <p className="plain bubble">{value}</p>;
  if (!Array.isArray(value) || value.length === 0 || !value.every(isPart)) return <JsonView value={value} />;
  // biome-ignore lint/suspicious/noArrayIndexKey: a message's parts never change.
  return value.map((part, index) => <Part key={index} part={part} />);
}

function isPart(value: Json): value is Record<string, Json> {
  return (
    isRecord(value) && (value.type === 'text' ? typeof value.text === 'string' : typeof value.mediaType === 'string')
  );
}

function Part({ part: { type, text, mediaType, data, filename } }: { part: Record<string, Json> }): ReactNode {
  if (type === 'text') return <p className="plain bubble">{String(text)}</p>;
  if (/^image\/(png|jpeg|gif|webp)$/.test(String(mediaType)) && typeof data === 'string') {
    return <img className="attachment" alt="Attached by the caller" src={`data:${mediaType};base64,${data}`} />;
  }
  return <p className="muted">Attached: {String(typeof filename === 'string' ? filename : mediaType)}</p>;
}

/** What a model wrote. The answer of an agent with typed output is JSON, and the rest is Markdown. */
export function Reply({ field }: { field: Json }): ReactNode {
  return <Whole field={field}>{showReply}</Whole>;
}

function showReply(value: Json): ReactNode {
  if (typeof value !== 'string') return <JsonView value={value} />;
  return /^\s*(\{\s*"|\[\s*[{"])/.test(value) ? <JsonView value={value} /> : <Markdown text={value} />;
}
