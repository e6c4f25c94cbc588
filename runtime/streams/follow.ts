import type { LoggedEvent, RunEvent } from '../../contracts/events.js';
import { createRepeatFilter } from '../../contracts/fold-drafts.js';
import type { Profile } from '../../contracts/requests.js';
import { type PatientLog, unlessAborted } from './event-log.js';
import type { Feeds } from './feeds.js';
import type { Inbox } from './inbox.js';
import { createView, type ViewedRun } from './view.js';

/**
 * While a viewer waits for its next event, live ones go to `send` in place of being yielded. That keeps their order,
 * and spares a dozen promises for each event and viewer, which are most of the cost of a large audience.
 */
export interface Shortcut {
  /** Whether the viewer can take an event without anything to wait for. */
  isClear(): boolean;
  send(event: RunEvent): void;
}

/** One viewer's events. Aborting `viewer` releases all that it holds, and makes a pending pull throw. */
export async function* follow(
  { log, feeds }: { log: PatientLog; feeds: Feeds },
  run: ViewedRun,
  { after, profile, shortcut }: { after: number; profile: Profile; shortcut?: Shortcut },
  viewer: AbortController,
): AsyncGenerator<RunEvent, void> {
  const { signal } = viewer;
  const subtree = await log.subtree(run.id, signal);
  const view = createView(run, subtree.ids, profile);
  const dropRepeats = createRepeatFilter();
  let cursor = after;
  let end = subtree.endSeq ?? Number.POSITIVE_INFINITY;

  function unseen(event: RunEvent): RunEvent | undefined {
    const shown = view(event);
    return shown && (event.seq ?? cursor + 1) > after ? dropRepeats(shown) : undefined;
  }

  function handOver(event: RunEvent): boolean {
    if (event.seq !== undefined || !shortcut?.isClear()) return false;
    const fresh = unseen(event);
    if (fresh) shortcut.send(fresh);
    return true;
  }

  function* deliver(events: readonly RunEvent[]): Generator<RunEvent> {
    for (const event of events) {
      if (cursor >= end) return;
      if (event.seq !== undefined) cursor = event.seq;
      if (event.type === 'run_end' && event.runId === run.id) end = cursor;
      const fresh = unseen(event);
      if (fresh) yield fresh;
    }
  }

  async function* replay(upTo: number): AsyncGenerator<RunEvent, void> {
    while (cursor < Math.min(upTo, end)) {
      const events: LoggedEvent[] = await log.read(run.rootId, cursor, signal);
      yield* deliver(events.filter(({ seq }) => seq <= upTo));
    }
  }

  if (subtree.endSeq !== null) return yield* replay(end);

  const feed = feeds.join(run.rootId, viewer);
  await unlessAborted(feed.opened, signal);
  feed.sync();
  let attached: Inbox | undefined;
  signal.addEventListener('abort', () => attached && feed.detach(attached), { once: true });

  // A viewer attaches again after its inbox overflows, and when the feed reaches a cursor that was ahead of it.
  while (cursor < end) {
    signal.throwIfAborted();
    const { head, drafts, inbox } = feed.attach();
    const first = attached === undefined;
    attached = inbox;
    if (first && after > 0) {
      cursor = Math.min(after, head);
      // The run may have ended since the first look, at a place that this cursor skips.
      end = (await log.subtree(run.id, signal)).endSeq ?? end;
      if (end <= after) return;
    }
    yield* replay(head);
    const ahead = cursor < after;
    for (let events: RunEvent[] = drafts; cursor < end; ) {
      // A plain loop, since `yield*` costs several more promises for each event and viewer.
      for (const event of deliver(events)) yield event;
      if (cursor >= end || (ahead && cursor >= after)) break;
      events = await inbox.take(handOver);
      if (events.length === 0) break;
    }
    feed.detach(inbox);
  }
}
