import type { EventOf, RunEvent } from './events.js';
import { extendDraft, isDelta, settleDraft } from './fold-drafts.js';
import type { LiveCall, LiveRun, LiveTree } from './fold-tree.js';
import { addUsage, NO_USAGE } from './usage.js';

export type { Draft } from './fold-drafts.js';
export type { LiveCall, LiveRun, LiveTree } from './fold-tree.js';

/** The tree that the events describe. They must begin with the followed run's `run_start`; with none it is empty. */
export function foldEvents(events: Iterable<RunEvent> = []): LiveTree {
  const tree: LiveTree = { root: null, runs: new Map(), calls: new Map(), awaits: new Map(), seq: 0 };
  for (const event of events) applyEvent(tree, event);
  return tree;
}

/**
 * Folds one more event into the tree, in place, in a time that does not grow with the log. Gives the run that the
 * event belongs to, or undefined if it was ignored: a repeat, a stale delta, or an unknown type or run.
 */
export function applyEvent(tree: LiveTree, event: RunEvent): LiveRun | undefined {
  if (event.seq !== undefined) {
    if (event.seq <= tree.seq) return undefined;
    tree.seq = event.seq;
  }
  if (event.type === 'run_start') return startRun(tree, event);
  const run = tree.runs.get(event.runId);
  if (!run || run.endedAt !== null) return undefined;
  if (isDelta(event)) return typeof extendDraft(run, event) === 'string' ? undefined : run;
  settleDraft(run, event);
  return update(tree, run, event) ? run : undefined;
}

function update(tree: LiveTree, run: LiveRun, event: RunEvent): boolean {
  const { at } = event;
  switch (event.type) {
    case 'run_status':
      run.status = event.data.status;
      return true;
    case 'user_message':
      run.messages.push({ ...event.data, at });
      return true;
    case 'assistant_turn':
      run.turns.push({ ...event.data, at });
      return true;
    case 'attempt_failed':
      run.failures.push({ ...event.data, at });
      return true;
    case 'usage':
      addUsageUpwards(tree, run, event);
      return true;
    case 'tool_start':
      startCall(tree, run, event);
      return true;
    case 'tool_progress':
      return updateCall(tree, event.data.callId, { progress: event.data.progress });
    case 'tool_end': {
      const { callId, result = null, ui = null, error = null, hint, childRunId } = event.data;
      const outcome = {
        result,
        ui,
        error,
        progress: null,
        endedAt: at,
        status: error ? 'failed' : 'completed',
      } as const;
      return updateCall(tree, callId, { ...outcome, ...(hint && { hint }), ...(childRunId && { childRunId }) });
    }
    case 'await_start': {
      const { awaitId: id, kind, callId, tool, args, expiresAt } = event.data;
      const { runId, rootId, agent } = event;
      tree.awaits.set(id, { id, runId, rootId, agent, kind, callId, tool, args, createdAt: at, expiresAt });
      updateCall(tree, callId, { status: 'waiting' });
      return true;
    }
    case 'await_end':
      tree.awaits.delete(event.data.awaitId);
      updateCall(tree, event.data.callId, { status: 'running' });
      return true;
    case 'run_end': {
      const { status, output = null, error = null, stoppedBy, usage, treeUsage } = event.data;
      Object.assign(run, {
        status,
        output,
        error,
        stoppedBy,
        usage,
        treeUsage,
        endedAt: at,
      } satisfies Partial<LiveRun>);
      return true;
    }
    default:
      return false;
  }
}

const parentOf = (tree: LiveTree, { parentId }: LiveRun): LiveRun | undefined =>
  parentId === null ? undefined : tree.runs.get(parentId);

function startRun(tree: LiveTree, { runId, agent, at, data }: EventOf<'run_start'>): LiveRun {
  const run: LiveRun = {
    id: runId,
    agent,
    parentId: data.parentId,
    callId: data.callId,
    status: 'queued',
    input: data.input,
    output: null,
    error: null,
    stoppedBy: null,
    steps: 0,
    draft: null,
    voided: null,
    turns: [],
    messages: [],
    failures: [],
    calls: [],
    children: [],
    usage: NO_USAGE,
    treeUsage: NO_USAGE,
    createdAt: at,
    endedAt: null,
  };
  tree.runs.set(runId, run);
  tree.root ??= run;
  parentOf(tree, run)?.children.push(run);
  if (data.callId !== null) updateCall(tree, data.callId, { childRunId: runId });
  return run;
}

function addUsageUpwards(tree: LiveTree, run: LiveRun, { data }: EventOf<'usage'>): void {
  run.usage = addUsage(run.usage, data);
  for (let node: LiveRun | undefined = run; node; node = parentOf(tree, node)) {
    node.treeUsage = addUsage(node.treeUsage, data);
  }
}

function startCall(tree: LiveTree, run: LiveRun, { at, data }: EventOf<'tool_start'>): void {
  const call: LiveCall = {
    id: data.callId,
    tool: data.tool,
    step: data.step,
    status: 'running',
    childRunId: data.childRunId ?? null,
    hint: data.hint ?? null,
    args: data.args,
    result: null,
    ui: null,
    error: null,
    progress: null,
    startedAt: at,
    endedAt: null,
  };
  tree.calls.set(call.id, call);
  run.calls.push(call);
}

function updateCall(tree: LiveTree, callId: string, change: Partial<LiveCall>): boolean {
  const call = tree.calls.get(callId);
  if (!call || call.endedAt !== null) return false;
  Object.assign(call, change);
  return true;
}
