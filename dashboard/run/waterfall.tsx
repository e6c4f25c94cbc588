import { type ReactNode, useMemo } from 'react';
import type { LiveRun } from 'runtree/client';
import { formatDuration } from '../ui/format.js';
import { useNow } from '../ui/use-now.js';
import { between } from './lane.js';
import { timeScale } from './time-scale.js';
import { TreeList } from './tree-list.js';
import type { Snapshot } from './use-live-tree.js';

const TICKS = [0, 0.25, 0.5, 0.75];
const LEGEND = { model: 'Model', tool: 'Tool', wait: 'Waiting', retry: 'Retry', failed: 'Failed' };

interface Props {
  snapshot: Snapshot;
  selectedRun: LiveRun;
  selectedId: string;
  onSelect(id: string, reveal: boolean): void;
}

/** The tree beside its timeline. */
export function Waterfall(props: Props): ReactNode {
  const { record, root } = props.snapshot;
  const clock = useNow(root.endedAt ? null : 500);
  const now = root.endedAt ? Date.parse(root.endedAt) : clock;
  const scale = useMemo(() => timeScale(Date.parse(root.createdAt), now, record.idle), [record, root, now]);
  const priced = root.treeUsage.costUsd !== null;

  return (
    <section className="waterfall" aria-label="Tree and timeline">
      <div className="tree-head" aria-hidden="true">
        <span>Run or call</span>
        <span className="number">Time</span>
        <span className="number">{priced ? 'Cost' : 'Tokens'}</span>
        <span className="lane">
          {scale.squeezed.map(([from, to]) => (
            <i key={from} data-span="squeezed" style={between(from, to)} />
          ))}
          {TICKS.map((place) => (
            <span key={place} className="tick" style={{ left: `${place * 100}%` }}>
              {place === 0 ? '0' : formatDuration(scale.elapsedAt(place))}
            </span>
          ))}
        </span>
      </div>
      <TreeList {...props} scale={scale} now={now} priced={priced} />
      <div className="legend" aria-hidden="true">
        {Object.entries({ ...LEGEND, ...(scale.squeezed.length > 0 && { squeezed: 'Idle time, shortened' }) }).map(
          ([kind, label]) => (
            <span key={kind}>
              <i data-span={kind} /> {label}
            </span>
          ),
        )}
      </div>
    </section>
  );
}
