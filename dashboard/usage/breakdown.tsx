import type { ReactNode } from 'react';
import { formatCount, formatTokens, formatUsd } from '../ui/format.js';
import { Bars } from './bars.js';
import { costOf, type Series } from './series.js';

interface Props {
  title: string;
  series: Series[];
  days: string[];
  format(value: number): string;
}

/** A small chart for each agent or model, all on one scale. */
export function Breakdown({ title, series, days, format }: Props): ReactNode {
  const max = Math.max(...series.map(({ daily }) => Math.max(...daily)));
  return (
    <table className="list breakdown">
      <thead>
        <tr>
          <th>{title}</th>
          <th className="wide-only">By day</th>
          <th className="number wide-only">Model calls</th>
          <th className="number">Tokens</th>
          <th className="number">Cost</th>
        </tr>
      </thead>
      <tbody>
        {series.map((each) => (
          <tr key={each.name}>
            <td className="clip">
              <b>{each.name}</b>
            </td>
            <td className="wide-only">
              <Bars days={days} values={each.daily} max={max} format={format} />
            </td>
            <td className="number wide-only">{formatCount(each.attempts)}</td>
            <td className="number">{formatTokens(each.tokens)}</td>
            <td className="number">{formatUsd(costOf(each))}</td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}
