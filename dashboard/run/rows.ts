import type { LiveCall, LiveRun, LiveTree } from 'runtree/client';
import type { TreeRecord } from './tree-record.js';

/** A line of the tree: a run, or one of its calls that started no run. */
export interface Row {
  id: string;
  run: LiveRun;
  call?: LiveCall;
  parentId: string | null;
  depth: number;
  /** Undefined for a row with nothing under it. */
  open?: boolean;
}

/** The visible rows. Unless the reader chose otherwise, every run and node shows, and a leaf's calls are in its bar. */
export function flatten({ tree, flows }: TreeRecord, root: LiveRun, chosen: ReadonlyMap<string, boolean>): Row[] {
  const rows: Row[] = [];
  const visit = (run: LiveRun, parentId: string | null, depth: number): void => {
    const branches = run === root || run.children.length > 0 || flows.isFlow(run);
    const open = run.calls.length === 0 ? undefined : (chosen.get(run.id) ?? branches);
    rows.push({ id: run.id, run, parentId, depth, open });
    if (!open) return;
    for (const call of run.calls) {
      const child = call.childRunId ? tree.runs.get(call.childRunId) : undefined;
      if (child) visit(child, run.id, depth + 1);
      else rows.push({ id: call.id, run, call, parentId: run.id, depth: depth + 1 });
    }
  };
  visit(root, null, 0);
  return rows;
}

/** The runs above this one, root first. */
export function ancestorsOf(tree: LiveTree, run: LiveRun): LiveRun[] {
  const parent = run.parentId === null ? undefined : tree.runs.get(run.parentId);
  return parent ? [...ancestorsOf(tree, parent), parent] : [];
}
