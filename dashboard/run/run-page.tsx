import { type ReactNode, useState } from 'react';
import type { Run } from 'runtree/client';
import { client } from '../api/connection.js';
import { useQuery } from '../api/use-query.js';
import { navigate, runLink, useTitle } from '../shell/route.js';
import { Panel } from '../transcript/panel.js';
import { Loaded } from '../ui/states.js';
import { RunHeader } from './run-header.js';
import { type Snapshot, useLiveTree } from './use-live-tree.js';
import { WaitingFor } from './waiting-for.js';
import { Waterfall } from './waterfall.js';

/** The id of any run opens its whole tree, with that run selected. */
export function RunPage({ id, node }: { id: string; node: string | null }): ReactNode {
  const query = useQuery(id, () => client.runs.get(id));
  return <Loaded query={query}>{(run) => <LiveTree opened={run} node={node ?? id} />}</Loaded>;
}

function LiveTree({ opened, node }: { opened: Run; node: string }): ReactNode {
  const { id, rootId } = opened;
  const details = useQuery(rootId, async () => (id === rootId ? opened : client.runs.get(rootId))).data;
  return (
    <Loaded query={useLiveTree(rootId)}>
      {(snapshot) => <RunView snapshot={snapshot} details={details} node={node} />}
    </Loaded>
  );
}

function RunView({ snapshot, details, node }: { snapshot: Snapshot; details?: Run; node: string }): ReactNode {
  const { record, root } = snapshot;
  const { runs, calls } = record.tree;
  const call = calls.get(node);
  const run = (call ? [...runs.values()].find((each) => each.calls.includes(call)) : runs.get(node)) ?? root;
  // A narrow screen has room for one pane.
  const [pane, setPane] = useState<'Tree' | 'Transcript'>('Transcript');
  useTitle(`${root.agent} (${root.status})`);

  const select = (id: string, reveal: boolean): void => {
    navigate(runLink(root.id, id), 'replace');
    if (reveal) setPane('Transcript');
  };

  return (
    <div className="run" data-pane={pane}>
      <RunHeader snapshot={snapshot} details={details} />
      <WaitingFor awaits={[...record.tree.awaits.values()]} onSelect={select} />
      <div className="tabs narrow-only">
        {(['Transcript', 'Tree'] as const).map((name) => (
          <button key={name} type="button" aria-pressed={pane === name} onClick={() => setPane(name)}>
            {name}
          </button>
        ))}
      </div>
      <div className="panes">
        <Waterfall snapshot={snapshot} selectedRun={run} selectedId={call?.id ?? run.id} onSelect={select} />
        <Panel key={run.id} record={record} root={root} run={run} focus={call} />
      </div>
    </div>
  );
}
