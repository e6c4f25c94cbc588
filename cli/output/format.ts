import { isBlobRef } from '../../contracts/blobs.js';
import { isJsonObject, type Json } from '../../contracts/json.js';
import type { Usage } from '../../contracts/usage.js';
import { safeLine } from './safe-text.js';

export function count(amount: number, noun: string): string {
  return `${amount.toLocaleString('en-US')} ${noun}${amount === 1 ? '' : 's'}`;
}

export function formatUsd(usd: number): string {
  return `$${usd.toFixed(usd < 1 ? 4 : 2)}`;
}

export function formatUsage({ inputTokens, outputTokens, costUsd, estimated }: Usage): string {
  const tokens = `${estimated ? 'about ' : ''}${count(inputTokens + outputTokens, 'token')}`;
  return costUsd ? `${tokens}, ${formatUsd(costUsd)}` : tokens;
}

/** In the units that a design takes, such as `1.5s` or `2h5m`. */
export function formatDuration(ms: number): string {
  if (ms < 60_000) return `${Number((ms / 1_000).toFixed(1))}s`;
  const seconds = Math.round(ms / 1_000);
  const parts = { d: seconds / 86_400, h: (seconds / 3_600) % 24, m: (seconds / 60) % 60, s: seconds % 60 };
  return Object.entries(parts)
    .map(([unit, amount]) => (amount >= 1 ? `${Math.floor(amount)}${unit}` : ''))
    .join('');
}

/** A glimpse of a value, on one line. */
export function preview(value: unknown, length = 100): string {
  if (isBlobRef(value)) return safeLine(value.preview, length);
  return safeLine(typeof value === 'string' ? value : (JSON.stringify(value) ?? ''), length);
}

/** A glimpse in less room: an object's fields as `key=value`. */
export function brief(value: Json, length = 100): string {
  if (!isJsonObject(value) || isBlobRef(value)) return preview(value, length);
  const fields = Object.entries(value).map(([key, field]) => `${key}=${preview(field, length)}`);
  return safeLine(fields.join(' '), length);
}

/** A whole value: text as it is, anything else as JSON. */
export function formatValue(value: Json): string {
  return typeof value === 'string' ? value : JSON.stringify(value, null, 2);
}

/** Whole arguments, a field or an array's item a line. Values stay JSON, so none can pose as another line. */
export function formatArguments(args: Json): string[] {
  if (!isJsonObject(args)) return [JSON.stringify(args)];
  return Object.entries(args).flatMap(([key, value]) =>
    Array.isArray(value) && value.some(isJsonObject)
      ? [`${safeLine(key)}:`, ...value.map((item) => `  - ${JSON.stringify(item)}`)]
      : [`${safeLine(key)}: ${JSON.stringify(value)}`],
  );
}
