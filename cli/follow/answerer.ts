import type { Api, Await } from '../../contracts/api.js';
import { isBlobRef } from '../../contracts/blobs.js';
import { RuntreeError } from '../../contracts/errors.js';
import type { RunEvent } from '../../contracts/events.js';
import type { LiveTree } from '../../contracts/fold.js';
import { howToAnswer } from '../output/awaits.js';
import { notify } from '../output/terminal.js';
import { canPrompt, promptFor } from './prompt.js';
import type { View } from './view.js';

interface AnswererOptions {
  api: Api;
  tree: LiveTree;
  view: View;
  /** Approve without asking. */
  yes: boolean | undefined;
  signal: AbortSignal;
  onError(error: unknown): void;
}

export interface Answerer {
  /** Takes each event once it is folded into the tree. */
  note(event: RunEvent): void;
  stop(): Promise<void>;
}

const hasCode = (error: unknown, ...codes: string[]): error is RuntreeError =>
  error instanceof RuntreeError && codes.includes(error.code);

/** Deals with a tree's awaits one at a time: approves them, asks the person, or says how to answer. */
export function createAnswerer({ api, tree, view, yes, signal, onError }: AnswererOptions): Answerer {
  /** Each aborts once its await is closed, whoever closed it. */
  const open = new Map<string, AbortController>();
  let queue = Promise.resolve();
  let queued = 0;
  let resumeView: (() => void) | undefined;

  async function settle(id: string, closed: AbortSignal): Promise<void> {
    const pending = tree.awaits.get(id);
    if (!pending || closed.aborted) return;
    // In a replay of the log, its `await_end` may be on its way.
    const { awaits, next } = await api.awaits.list({ runId: pending.runId });
    if (next === null && !awaits.some((listed) => listed.id === id)) return;

    if (yes && pending.kind === 'approval') await api.awaits.answer(id, { approved: true });
    else if (!(canPrompt() && (await ask(pending, closed))) && !closed.aborted) notify(howToAnswer(pending));
  }

  /** Tells whether the person gave an answer. */
  async function ask(pending: Await, closed: AbortSignal): Promise<boolean> {
    const args = isBlobRef(pending.args) ? await api.blobs.get(pending.args.$blob) : pending.args;
    resumeView ??= view.suspend?.();
    return promptFor({ ...pending, args }, closed, async (answer) => {
      try {
        await api.awaits.answer(pending.id, answer);
        return undefined;
      } catch (error) {
        if (hasCode(error, 'invalid_request')) return error.message;
        throw error;
      }
    });
  }

  function enqueue(id: string): void {
    const closed = new AbortController();
    open.set(id, closed);
    queued++;
    queue = queue
      .then(() => settle(id, AbortSignal.any([closed.signal, signal])))
      .catch((error) => (hasCode(error, 'await_closed', 'run_ended') ? notify(error.message) : onError(error)))
      .finally(() => {
        if (--queued > 0) return;
        resumeView?.();
        resumeView = undefined;
      });
  }

  return {
    note(event) {
      if (event.type === 'await_start') enqueue(event.data.awaitId);
      if (event.type !== 'await_end') return;
      open.get(event.data.awaitId)?.abort(event.data.outcome);
      open.delete(event.data.awaitId);
    },
    async stop() {
      for (const closed of open.values()) closed.abort();
      await queue;
    },
  };
}
