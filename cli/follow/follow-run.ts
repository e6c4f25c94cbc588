import type { Api } from '../../contracts/api.js';
import { applyEvent, foldEvents, type LiveTree } from '../../contracts/fold.js';
import { isEnded, type Run } from '../../contracts/run.js';
import { formatValue } from '../output/format.js';
import { notify, print, printJson } from '../output/terminal.js';
import { whenAborted } from '../stop-signals.js';
import { createAnswerer } from './answerer.js';
import { plainView } from './plain-view.js';
import { treeView } from './tree-view.js';
import type { View } from './view.js';

export interface FollowFlags {
  json?: boolean;
  yes?: boolean;
}

export interface FollowRunOptions extends FollowFlags {
  /** From `stopSignal`. */
  signal: AbortSignal;
  /** Whether Ctrl-C cancels the run. Any other stop only leaves it. */
  cancelOnInterrupt?: boolean;
  /** Aborts once the server is known not to come back. Until then, a lost connection is made again. */
  gone?: AbortSignal;
}

const CANCEL_WAIT_MS = 10_000;

/** Shows a run until it ends, and gets its awaits answered. Tells whether it completed. */
export async function followRun(api: Api, id: string, options: FollowRunOptions): Promise<boolean> {
  const { json, yes, signal, cancelOnInterrupt, gone } = options;
  const tree = foldEvents();
  const view = chooseView(tree, json);
  const leave = new AbortController();
  let failure: unknown;
  const fail = (error: unknown): void => {
    failure = error;
    leave.abort();
  };
  const answerer = createAnswerer({ api, tree, view, yes, signal, onError: fail });

  const onStop = async (): Promise<void> => {
    if (leave.signal.aborted) return;
    if (signal.reason !== 'SIGINT' || !cancelOnInterrupt) return leave.abort();
    notify('Canceling the run.');
    setTimeout(() => leave.abort(), CANCEL_WAIT_MS).unref();
    await api.runs.cancel(id);
  };
  whenAborted(signal).then(onStop).catch(fail);
  gone?.addEventListener('abort', () => leave.abort());
  // The reader of our pipe has gone.
  process.stdout.once('error', () => leave.abort());

  try {
    for await (const event of api.runs.follow(id, { signal: leave.signal })) {
      applyEvent(tree, event);
      view.show(event);
      answerer.note(event);
    }
  } finally {
    leave.abort();
    await answerer.stop();
    view.end?.();
  }

  if (failure) throw failure;
  if (!tree.root || !isEnded(tree.root.status)) {
    if (gone?.aborted) notify('The process that was serving this project has stopped.');
    notify(`The run has not ended. Follow it with: runtree runs watch ${id}`);
    return false;
  }
  // The event holds a large output only by reference.
  if (!json) printOutcome(await api.runs.get(id));
  return tree.root.status === 'completed';
}

function chooseView(tree: LiveTree, json: boolean | undefined): View {
  if (json) return { show: printJson };
  return process.stdout.isTTY && process.env.TERM !== 'dumb' ? treeView(tree) : plainView();
}

function printOutcome({ status, output, error, stoppedBy }: Run): void {
  if (stoppedBy) notify(`The run reached its ${stoppedBy} and was told to finish.`);
  if (status === 'completed') print(`\n${formatValue(output)}`);
  else if (status === 'canceled') notify('The run was canceled.');
  else notify(`error: The run failed with ${error?.code}: ${error?.message}`);
}
