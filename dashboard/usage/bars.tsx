import type { ReactNode } from 'react';

interface Props {
  days: string[];
  values: number[];
  /** The value of a bar at full height. */
  max: number;
  format(value: number): string;
}

/** One bar a day. */
export function Bars({ days, values, max, format }: Props): ReactNode {
  const labels = values.map((value, index) => `${days[index]}: ${format(value)}`);
  return (
    <div className="bars" role="img" aria-label={labels.filter((_, index) => values[index]).join(', ') || 'None'}>
      {values.map((value, index) => (
        <span key={days[index]} title={labels[index]}>
          {value > 0 && <i style={{ height: `${(value / max) * 100}%` }} />}
        </span>
      ))}
    </div>
  );
}
