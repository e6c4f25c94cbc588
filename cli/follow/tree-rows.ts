import type { LiveCall, LiveRun, LiveTree } from '../../contracts/fold.js';
import { isEnded, type RunStatus } from '../../contracts/run.js';
import { brief, formatDuration, formatUsage } from '../output/format.js';
import { safeLine } from '../output/safe-text.js';

/** One line of the drawing, before it is cut to the screen. */
export interface Row {
  /** The branches that lead to it. */
  prefix: string;
  status: RunStatus | 'speaking';
  /** Put off, as most rows of a large tree are never shown. */
  text(): { name: string; detail: string };
}

type Node = { run: LiveRun } | { call: LiveCall; of: LiveRun } | { draft: string };

const DRAFT_TAIL = 400;

/** The tree, top to bottom. A child that has ended keeps only its own children, not its calls. */
export function treeRows(tree: LiveTree, now: number): Row[] {
  const rows: Row[] = [];

  function add(node: Node, prefix: string, indent: string): void {
    rows.push({ prefix, ...rowOf(node, tree, now) });
    if (!('run' in node)) return;
    const below = nodesBelow(node.run, tree);
    for (const [at, child] of below.entries()) {
      const last = at === below.length - 1;
      add(child, `${indent}${last ? '└─' : '├─'} `, `${indent}${last ? '   ' : '│  '}`);
    }
  }

  if (tree.root) add({ run: tree.root }, '', '');
  return rows;
}

function nodesBelow(run: LiveRun, tree: LiveTree): Node[] {
  if (isEnded(run.status) && run !== tree.root) return run.children.map((child) => ({ run: child }));
  const nodes = run.calls.map((call): Node => {
    const child = call.childRunId ? tree.runs.get(call.childRunId) : undefined;
    return child ? { run: child } : { call, of: run };
  });
  const draft = run.draft?.text || run.draft?.thoughts;
  return draft ? [...nodes, { draft }] : nodes;
}

function rowOf(node: Node, tree: LiveTree, now: number): Omit<Row, 'prefix'> {
  if ('draft' in node) {
    return {
      status: 'speaking',
      text: () => ({ name: '', detail: safeLine(node.draft.slice(-DRAFT_TAIL), Infinity) }),
    };
  }
  if ('call' in node) {
    const { call, of } = node;
    return { status: call.status, text: () => ({ name: safeLine(call.tool, 60), detail: callDetail(call, of) }) };
  }
  const { run } = node;
  return { status: run.status, text: () => ({ name: safeLine(run.agent), detail: runDetail(run, tree, now) }) };
}

const joined = (...parts: (string | false | null | undefined)[]): string => parts.filter(Boolean).join(' · ');

function runDetail(run: LiveRun, tree: LiveTree, now: number): string {
  const elapsed = (run.endedAt ? Date.parse(run.endedAt) : now) - Date.parse(run.createdAt);
  const retrying = !run.endedAt && !run.draft && run.voided && run.voided.step > run.steps;
  return joined(
    run === tree.root ? safeLine(run.id) : brief(run.input, 50),
    run.status !== 'running' && run.status !== 'completed' && run.status,
    run.status === 'failed' && run.error && safeLine(run.error.message),
    retrying && lastFailure(run, undefined),
    formatDuration(Math.max(0, elapsed)),
    formatUsage(run.treeUsage),
  );
}

function callDetail(call: LiveCall, run: LiveRun): string {
  const what = call.hint ? safeLine(call.hint) : brief(call.args);
  if (call.error) return joined(safeLine(`${call.error.code}: ${call.error.message}`), what);
  if (call.status === 'completed') return what;
  if (call.status === 'waiting') return joined('waiting for an answer', what);
  return joined(what, call.progress !== null && brief(call.progress), lastFailure(run, call.id));
}

function lastFailure(run: LiveRun, callId: string | undefined): string | undefined {
  const failure = run.failures.findLast((candidate) => candidate.callId === callId);
  return failure && safeLine(`attempt ${failure.attempt} failed: ${failure.code}`);
}
