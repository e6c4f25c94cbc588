import type { Json } from '../../contracts/json.js';
import type { Content } from '../../contracts/messages.js';

/** A message without its images and files. */
export function textOf(content: Content): string {
  if (typeof content === 'string') return content;
  return content.flatMap((part) => (part.type === 'text' ? part.text : [])).join('\n');
}

/** A value of any schema, to be read and searched. As JSON, the `n` of a `\n` would join the word after it. */
export function textOfValue(value: Json): string {
  if (value === null || typeof value !== 'object') return String(value ?? '');
  if (Array.isArray(value)) return value.map(textOfValue).join('\n');
  return Object.entries(value)
    .map(([key, field]) => `${key}: ${textOfValue(field)}`)
    .join('\n');
}
