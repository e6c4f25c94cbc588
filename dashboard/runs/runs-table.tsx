import type { ReactNode } from 'react';
import type { Run } from 'runtree/client';
import { runLink } from '../shell/route.js';
import { formatAge, formatCost, formatElapsed, formatTokens, gist, tokensOf } from '../ui/format.js';
import { Status } from '../ui/status.js';
import { useNow } from '../ui/use-now.js';

export function RunsTable({ runs }: { runs: Run[] }): ReactNode {
  const now = useNow(1_000);
  return (
    <table className="list linked">
      <thead>
        <tr>
          <th className="state">
            <span className="status-name">Status</span>
          </th>
          <th>Run</th>
          <th className="number">Started</th>
          <th className="number wide-only">Duration</th>
          <th className="number wide-only">Tokens</th>
          <th className="number">Cost</th>
        </tr>
      </thead>
      <tbody>
        {runs.map((run) => (
          <tr key={run.id}>
            <td>
              <Status status={run.status} />
            </td>
            <td className="clip summary">
              <a className="row-link" href={runLink(run.id)}>
                {run.agent}
              </a>
              {gist(run.input)}
            </td>
            <td className="number muted">{formatAge(run.createdAt, now)}</td>
            <td className="number wide-only">{formatElapsed(run.createdAt, run.endedAt, now)}</td>
            <td className="number wide-only">{formatTokens(tokensOf(run.treeUsage))}</td>
            <td className="number">{formatCost(run.treeUsage)}</td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}
