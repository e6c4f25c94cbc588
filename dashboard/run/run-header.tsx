import type { ReactNode } from 'react';
import type { Run, RunStatus } from 'runtree/client';
import { linkTo, runLink } from '../shell/route.js';
import { Fact, Facts } from '../ui/facts.js';
import { formatCount, formatElapsed, gist } from '../ui/format.js';
import { STATUSES, Status } from '../ui/status.js';
import { useNow } from '../ui/use-now.js';
import { Controls } from './controls.js';
import { Spend } from './spend.js';
import type { Snapshot } from './use-live-tree.js';

export function RunHeader({ snapshot: { record, root }, details }: { snapshot: Snapshot; details?: Run }): ReactNode {
  const now = useNow(root.endedAt ? null : 500);
  const counts = new Map<RunStatus, number>();
  for (const { status } of record.tree.runs.values()) counts.set(status, (counts.get(status) ?? 0) + 1);

  return (
    <div className="run-header">
      <div className="row">
        <h1 className="clip">{root.agent}</h1>
        <span className="badge">
          <Status status={root.status} />
        </span>
        <span className="muted clip grow">
          <span className="wide-only">{gist(root.input)}</span>
        </span>
        <Controls run={root} />
      </div>
      <Facts>
        <Spend usage={root.treeUsage} budget={details?.policy.budget} />
        <Fact name="Duration">{formatElapsed(root.createdAt, root.endedAt, now)}</Fact>
        <Fact name="Runs">
          <span className="row wrap">
            {STATUSES.filter((status) => counts.has(status)).map((status) => (
              <Status key={status} status={status}>
                <span className="tally">
                  {formatCount(counts.get(status) ?? 0)} <small>{status}</small>
                </span>
              </Status>
            ))}
          </span>
        </Fact>
        {details?.forkOf && (
          <Fact name="Forked from">
            <a href={runLink(details.forkOf.runId)}>
              {record.flows.isFlow(root) ? 'step' : 'turn'} {details.forkOf.step}
            </a>
          </Fact>
        )}
        {details?.sessionId && (
          <Fact name="Session">
            <a href={linkTo(['runs'], { sessionId: details.sessionId })}>{details.sessionId}</a>
          </Fact>
        )}
        {Object.entries(details?.labels ?? {}).map(([name, value]) => (
          <Fact key={name} name={name}>
            <small>{value}</small>
          </Fact>
        ))}
      </Facts>
    </div>
  );
}
