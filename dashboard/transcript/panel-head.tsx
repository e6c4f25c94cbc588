import type { ReactNode } from 'react';
import type { LiveRun, LiveTree } from 'runtree/client';
import { client } from '../api/connection.js';
import { useIdentity } from '../api/identity.js';
import { useQuery } from '../api/use-query.js';
import { Controls } from '../run/controls.js';
import { ancestorsOf } from '../run/rows.js';
import { Spend } from '../run/spend.js';
import { runLink } from '../shell/route.js';
import { Facts } from '../ui/facts.js';
import { StatusMark } from '../ui/status.js';
import { temporalLink } from './temporal-link.js';

interface Props {
  tree: LiveTree;
  root: LiveRun;
  run: LiveRun;
  nodeId: string;
}

export function PanelHead({ tree, root, run, nodeId }: Props): ReactNode {
  const { temporalUiUrl } = useIdentity();
  return (
    <div className="panel-head">
      <div className="row">
        <StatusMark status={run.status} />
        <h2 className="clip grow">
          {ancestorsOf(tree, run).map(({ id, agent }) => (
            <a key={id} className="crumb" href={runLink(root.id, id)}>
              {agent}
            </a>
          ))}
          {run.agent}
        </h2>
        <a className="muted" href={runLink(root.id, nodeId)} title={nodeId}>
          Permalink
        </a>
        {temporalUiUrl && (
          <a className="muted" href={temporalLink(temporalUiUrl, run.id)} target="_blank" rel="noopener noreferrer">
            Temporal
          </a>
        )}
      </div>
      {run !== root && <Subtree run={run} />}
    </div>
  );
}

/** The page's header does the same for the root. */
function Subtree({ run }: { run: LiveRun }): ReactNode {
  const budget = useQuery(run.id, () => client.runs.get(run.id)).data?.policy.budget;
  return (
    <div className="row wrap">
      <Facts>
        <Spend usage={run.treeUsage} budget={budget} />
      </Facts>
      <Controls run={run} />
    </div>
  );
}
