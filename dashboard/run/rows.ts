import type { LiveCall, LiveRun, LiveTree } from 'runtree/client';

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

/** The visible rows. Unless the reader chose otherwise, every run shows, and a leaf's calls are folded into its bar. */
export function flatten(tree: LiveTree, root: LiveRun, chosen: ReadonlyMap<string, boolean>): Row[] {
  const rows: Row[] = [];
  const visit = (run: LiveRun, parentId: string | null, depth: number): void => {
    const open = run.calls.length === 0 ? undefined : (chosen.get(run.id) ?? (run === root || run.children.length > 0));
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
