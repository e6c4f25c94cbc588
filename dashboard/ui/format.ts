import { isBlobRef, type Json, type Usage } from 'runtree/client';

const compact = new Intl.NumberFormat('en', { notation: 'compact', maximumFractionDigits: 1 });
const whole = new Intl.NumberFormat('en');
const cents = new Intl.NumberFormat('en', { style: 'currency', currency: 'USD' });

export const formatCount = (count: number): string => whole.format(count);
export const formatTokens = (count: number): string => compact.format(count);
export const tokensOf = (usage: Usage): number => usage.inputTokens + usage.outputTokens;
export const plural = (count: number, noun: string): string => `${formatCount(count)} ${noun}${count === 1 ? '' : 's'}`;

/** A dash where the price is unknown. */
export function formatUsd(usd: number | null): string {
  if (usd === null) return '–';
  if (usd === 0 || usd >= 1) return cents.format(usd);
  return usd < 0.0001 ? '<$0.0001' : `$${usd.toFixed(4).replace(/0{1,2}$/, (zeros) => (zeros === '00' ? '' : zeros))}`;
}

export function formatCost({ costUsd, estimated }: Usage): string {
  return (estimated && costUsd ? '~' : '') + formatUsd(costUsd);
}

export function formatDuration(ms: number): string {
  if (ms < 999.5) return `${Math.max(0, Math.round(ms))}ms`;
  if (ms < 59_950) return `${(ms / 1_000).toFixed(1)}s`;
  const seconds = Math.round(ms / 1_000);
  const [minutes, hours] = [Math.floor(seconds / 60), Math.floor(seconds / 3_600)];
  if (hours === 0) return `${minutes}m ${seconds % 60}s`;
  return hours < 24 ? `${hours}h ${minutes % 60}m` : `${Math.floor(hours / 24)}d ${hours % 24}h`;
}

export function formatElapsed(from: string, to: string | null, now: number): string {
  return formatDuration((to ? Date.parse(to) : now) - Date.parse(from));
}

export function formatAge(at: string, now: number): string {
  const minutes = Math.floor((now - Date.parse(at)) / 60_000);
  if (minutes < 1) return 'just now';
  if (minutes < 60) return `${minutes}m ago`;
  return minutes < 1_440 ? `${Math.floor(minutes / 60)}h ago` : `${Math.floor(minutes / 1_440)}d ago`;
}

export const isRecord = (value: unknown): value is Record<string, Json> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/** One line that tells a value from its siblings: its texts if it has any, or else its fields. */
export function gist(value: Json): string {
  const line = (): string => {
    if (isBlobRef(value)) return value.preview;
    if (Array.isArray(value)) {
      const said = value
        .flatMap((part) => (isRecord(part) ? part.text : part))
        .filter((text) => typeof text === 'string');
      return said.length > 0 ? said.join(' · ') : JSON.stringify(value);
    }
    if (!isRecord(value)) return String(value ?? '');
    const texts = Object.values(value).filter((field) => typeof field === 'string');
    const fields = (): string[] => Object.entries(value).map(([name, field]) => `${name}: ${JSON.stringify(field)}`);
    return texts.length > 0 ? texts.join(' · ') : fields().join(', ');
  };
  return line().slice(0, 160);
}
