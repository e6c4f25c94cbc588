import type { CSSProperties, ReactNode } from 'react';
import type { LiveRun } from 'runtree/client';
import { formatDuration } from '../ui/format.js';
import type { Span } from './spans.js';
import type { TimeScale } from './time-scale.js';

/** Spans that fall in the same of this many columns are drawn once, which bounds the cost of a long run. */
const COLUMNS = 300;

export const between = (from: number, to: number): CSSProperties => ({
  left: `${from * 100}%`,
  width: `${(to - from) * 100}%`,
});

interface Props {
  spans: Span[];
  /** The run whose life is drawn as a line behind the spans. */
  life?: LiveRun;
  scale: TimeScale;
  now: number;
}

export function Lane({ spans, life, scale: { place }, now }: Props): ReactNode {
  const bars = new Map<string, ReactNode>();
  for (const { kind, label, from, to } of spans) {
    const [left, right] = [place(from), place(to ?? now)];
    const key = `${kind} ${Math.round(left * COLUMNS)} ${to === null ? 'open' : Math.round(right * COLUMNS)}`;
    const title = `${label}, ${formatDuration((to ?? now) - from)}`;
    bars.set(key, <i key={key} data-span={kind} data-open={to === null} title={title} style={between(left, right)} />);
  }
  return (
    <span className="lane" aria-hidden="true">
      {life && (
        <i
          data-span="life"
          style={between(place(Date.parse(life.createdAt)), place(life.endedAt ? Date.parse(life.endedAt) : now))}
        />
      )}
      {[...bars.values()]}
    </span>
  );
}
