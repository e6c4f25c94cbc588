import { memo, type ReactNode } from 'react';
import type { LiveRun } from 'runtree/client';
import { formatCost, formatElapsed, formatTokens, gist, tokensOf } from '../ui/format.js';
import { Icon } from '../ui/icon.js';
import { StatusMark } from '../ui/status.js';
import { Tag } from '../ui/tag.js';
import { CallLabel } from './call-label.js';
import { Lane } from './lane.js';
import type { Row } from './rows.js';
import { callSpans, decidingVerb, isDeciding, runSpans } from './spans.js';
import type { TimeScale } from './time-scale.js';
import type { TreeRecord } from './tree-record.js';

export const ROW_HEIGHT = 28;

interface Props {
  record: TreeRecord;
  row: Row;
  index: number;
  selected: boolean;
  /** Without prices, tokens stand in for cost. */
  priced: boolean;
  scale: TimeScale;
  now: number;
}

/** What a run is doing now, or why it failed, where no row below it says so. */
function activityOf(record: TreeRecord, run: LiveRun, open: boolean | undefined): string | undefined {
  if (run.endedAt) return run.status === 'failed' ? run.error?.code : undefined;
  if (isDeciding(record, run)) return decidingVerb(run);
  const call = open ? undefined : run.calls.find(({ endedAt }) => endedAt === null);
  return record.flows.of(call)?.name ?? call?.tool;
}

function Label({ record: { tree, flows }, row: { run, call } }: Pick<Props, 'record' | 'row'>): ReactNode {
  const made = call ?? tree.calls.get(run.callId ?? '');
  const node = flows.of(made);
  if (made && (call || node)) return <CallLabel call={made} node={node} />;
  return (
    <>
      <b>{run.agent}</b> {flows.isFlow(run) && <Tag>flow</Tag>}
      {gist(run.input)}
    </>
  );
}

export const TreeRow = memo(function TreeRow({ record, row, index, selected, priced, scale, now }: Props): ReactNode {
  const { id, run, call, depth, open } = row;
  const activity = call ? call.error?.code : activityOf(record, run, open);
  const { status, endedAt } = call ?? run;
  return (
    <div
      id={`node-${id}`}
      className="tree-row"
      role="treeitem"
      tabIndex={-1}
      aria-level={depth + 1}
      aria-expanded={open}
      aria-selected={selected}
      data-index={index}
      style={{ top: index * ROW_HEIGHT }}
    >
      <span className="node" style={{ paddingLeft: Math.min(depth, 10) * 14 }}>
        <span className="twisty">{open !== undefined && <Icon name="chevron" />}</span>
        <StatusMark status={status} />
        <span className="label clip muted">
          <Label record={record} row={row} />
        </span>
        {activity && (
          <span className="activity" data-status={status}>
            {activity}
          </span>
        )}
      </span>
      <span className="number muted">{formatElapsed(call?.startedAt ?? run.createdAt, endedAt, now)}</span>
      <span className="number">
        {!call && (priced ? formatCost(run.treeUsage) : formatTokens(tokensOf(run.treeUsage)))}
      </span>
      <Lane
        spans={call ? callSpans(record, run, call) : runSpans(record, run, !open)}
        life={call ? undefined : run}
        scale={scale}
        now={now}
      />
    </div>
  );
});
