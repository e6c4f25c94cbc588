import { useVirtualizer } from '@tanstack/react-virtual';
import { type KeyboardEvent, type MouseEvent, type ReactNode, useEffect, useMemo, useRef, useState } from 'react';
import type { LiveRun } from 'runtree/client';
import { ancestorsOf, flatten } from './rows.js';
import type { TimeScale } from './time-scale.js';
import { moveFor } from './tree-keys.js';
import { ROW_HEIGHT, TreeRow } from './tree-row.js';
import type { Snapshot } from './use-live-tree.js';

interface Props {
  snapshot: Snapshot;
  selectedRun: LiveRun;
  selectedId: string;
  onSelect(id: string, reveal: boolean): void;
  scale: TimeScale;
  now: number;
  priced: boolean;
}

const rowHeight = (): number => ROW_HEIGHT;

/** Draws only the rows in view, so its cost does not grow with the tree. */
export function TreeList({ snapshot, selectedRun, selectedId, onSelect, ...shared }: Props): ReactNode {
  const { record } = snapshot;
  const [chosen, setChosen] = useState<ReadonlyMap<string, boolean>>(new Map());
  const rows = useMemo(() => flatten(snapshot.record, snapshot.root, chosen), [snapshot, chosen]);
  const selected = useMemo(() => rows.findIndex(({ id }) => id === selectedId), [rows, selectedId]);
  const scroller = useRef<HTMLDivElement>(null);
  const list = useVirtualizer({
    count: rows.length,
    getScrollElement: () => scroller.current,
    estimateSize: rowHeight,
    overscan: 8,
  });
  const setOpen = (ids: string[], open: boolean): void =>
    setChosen((last) => new Map([...last, ...ids.map((id): [string, boolean] => [id, open])]));

  const visible = selected >= 0;
  // biome-ignore lint/correctness/useExhaustiveDependencies: only a new selection may move the view, not a growing tree.
  useEffect(() => {
    const above = [...ancestorsOf(record.tree, selectedRun), selectedRun].filter(({ id }) => id !== selectedId);
    if (visible) list.scrollToIndex(selected);
    else
      setOpen(
        above.map(({ id }) => id),
        true,
      );
  }, [selectedId, visible]);

  const onClick = ({ target }: MouseEvent): void => {
    if (!(target instanceof Element)) return;
    const row = rows[Number(target.closest<HTMLElement>('[data-index]')?.dataset.index)];
    if (!row) return;
    const toggles = row.open !== undefined && target.closest('.twisty') !== null;
    if (toggles) setOpen([row.id], !row.open);
    onSelect(row.id, !toggles);
    scroller.current?.focus();
  };

  const onKeyDown = (event: KeyboardEvent): void => {
    if (event.key === 'Enter') onSelect(selectedId, true);
    const move = event.altKey || event.metaKey ? undefined : moveFor(event.key, rows, selected);
    if (!move) return;
    event.preventDefault();
    if ('open' in move) setOpen([selectedId], move.open);
    else if (move.select) onSelect(move.select.id, false);
  };

  const items = list.getVirtualItems();
  return (
    <div
      ref={scroller}
      className="tree"
      role="tree"
      aria-label="Runs and calls"
      aria-activedescendant={items.some(({ index }) => index === selected) ? `node-${selectedId}` : undefined}
      tabIndex={0}
      onClick={onClick}
      onKeyDown={onKeyDown}
    >
      <div style={{ height: list.getTotalSize() }}>
        {items.map(({ index }) => {
          const row = rows[index];
          return (
            row && (
              <TreeRow key={row.id} {...shared} record={record} row={row} index={index} selected={index === selected} />
            )
          );
        })}
      </div>
    </div>
  );
}
