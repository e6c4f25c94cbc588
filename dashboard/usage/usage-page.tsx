import type { ReactNode } from 'react';
import type { UsageRow } from 'runtree/client';
import { client } from '../api/connection.js';
import { useQuery } from '../api/use-query.js';
import { linkTo, navigate, useTitle } from '../shell/route.js';
import { Fact, Facts } from '../ui/facts.js';
import { formatCount, formatTokens, formatUsd, plural } from '../ui/format.js';
import { Empty, Loaded } from '../ui/states.js';
import { Bars } from './bars.js';
import { Breakdown } from './breakdown.js';
import { costOf, lastDays, type Metric, roundUp, seriesBy, sumRows } from './series.js';

const RANGES = ['7', '30', '90'];
const METRICS: Metric[] = ['cost', 'tokens'];
const RELOAD_MS = 15_000;

export function UsagePage({ params }: { params: URLSearchParams }): ReactNode {
  const range = RANGES.find((each) => each === params.get('days')) ?? '30';
  const days = lastDays(Number(range));
  const query = useQuery(
    `usage ${days[0]}`,
    () => client.usage.get({ from: days[0], groupBy: ['day', 'agent', 'model'] }),
    RELOAD_MS,
  );
  const unpriced = query.data?.usage.every(({ costUsd }) => costUsd === null);
  const metric = METRICS.find((each) => each === params.get('metric')) ?? (unpriced ? 'tokens' : 'cost');
  const change = (setting: Record<string, string>): void =>
    navigate(linkTo(['usage'], { ...Object.fromEntries(params), ...setting }));
  useTitle('Usage');

  return (
    <div className="page">
      <div className="page-head">
        <h1>Usage</h1>
        <select aria-label="Measure" value={metric} onChange={(event) => change({ metric: event.target.value })}>
          <option value="cost">Cost</option>
          <option value="tokens">Tokens</option>
        </select>
        <select aria-label="Period" value={range} onChange={(event) => change({ days: event.target.value })}>
          {RANGES.map((each) => (
            <option key={each} value={each}>
              Last {each} days
            </option>
          ))}
        </select>
      </div>
      <Loaded query={query}>{({ usage }) => <Charts rows={usage} days={days} metric={metric} />}</Loaded>
    </div>
  );
}

function Charts({ rows, days, metric }: { rows: UsageRow[]; days: string[]; metric: Metric }): ReactNode {
  if (rows.length === 0) return <Empty title="No usage in this period">Every model call is counted here.</Empty>;
  const total = sumRows('', rows, days, metric);
  const format = metric === 'cost' ? formatUsd : formatTokens;
  const max = roundUp(Math.max(...total.daily));
  return (
    <>
      <div className="card stack loose">
        <Facts>
          <Fact name="Cost">{formatUsd(costOf(total))}</Fact>
          <Fact name="Tokens">{formatTokens(total.tokens)}</Fact>
          <Fact name="Model calls">{formatCount(total.attempts)}</Fact>
          <Fact name="Failed calls">{formatCount(total.failed)}</Fact>
        </Facts>
        <div className="chart">
          <div className="y-axis" aria-hidden="true">
            <span>{format(max)}</span>
            <span>{format(max / 2)}</span>
            <span>{format(0)}</span>
          </div>
          <Bars days={days} values={total.daily} max={max} format={format} />
          <div className="x-axis" aria-hidden="true">
            <span>{days[0]}</span>
            <span>Today (UTC)</span>
          </div>
        </div>
        {total.unpriced > 0 && (
          <p className="muted">
            The cost leaves out {plural(total.unpriced, 'call')} with no known price. Set <code>price</code> on the
            model.
          </p>
        )}
      </div>
      <Breakdown title="Agent" series={seriesBy('agent', rows, days, metric)} days={days} format={format} />
      <Breakdown title="Model" series={seriesBy('model', rows, days, metric)} days={days} format={format} />
    </>
  );
}
