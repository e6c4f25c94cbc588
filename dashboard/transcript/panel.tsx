import type { ReactNode } from 'react';
import type { LiveCall, LiveRun } from 'runtree/client';
import { client } from '../api/connection.js';
import { useMay } from '../api/identity.js';
import type { TreeRecord } from '../run/tree-record.js';
import { Composer } from '../ui/composer.js';
import { useStickToEnd } from '../ui/use-stick-to-end.js';
import { PanelHead } from './panel-head.js';
import { Transcript } from './transcript.js';

interface Props {
  record: TreeRecord;
  root: LiveRun;
  run: LiveRun;
  /** The selected call of this run. */
  focus?: LiveCall;
}

/** All about the selected run. */
export function Panel({ record, root, run, focus }: Props): ReactNode {
  const scroller = useStickToEnd(!focus);
  const maySend = useMay('run') && !run.endedAt && !record.flows.isFlow(run);
  return (
    <section className="panel" aria-label="Transcript">
      <PanelHead tree={record.tree} root={root} run={run} nodeId={focus?.id ?? run.id} />
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls, so the keyboard must reach it. */}
      <div className="scroll" ref={scroller} tabIndex={0}>
        <Transcript record={record} run={run} focus={focus} />
      </div>
      {maySend && <Composer label={`Message ${run.agent}`} send={(content) => client.runs.send(run.id, { content })} />}
    </section>
  );
}
