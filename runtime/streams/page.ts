import type { EventPage } from '../../contracts/api.js';
import type { LoggedEvent } from '../../contracts/events.js';
import type { Profile } from '../../contracts/requests.js';
import { eventJson } from './event-json.js';
import { type EventLog, treeErased } from './event-log.js';
import { createView, type ViewedRun } from './view.js';

/** A page stops short of its limit at this size, or after this many queries for events that its viewer does not get. */
const MAX_BYTES = 8 * 1024 * 1024;
const MAX_READS = 20;
const MIN_READ = 200;

export interface PageOptions {
  after: number;
  limit: number;
  profile: Profile;
}

export async function readPage(log: EventLog, run: ViewedRun, query: PageOptions): Promise<EventPage> {
  const { after, limit, profile } = query;
  const last = await log.lastSeq(run.rootId);
  const { ids, endSeq } = run.id === run.rootId ? { ids: [], endSeq: null } : await log.subtree(run.id);
  const view = createView(run, ids, profile);
  const end = endSeq ?? last;

  const events: LoggedEvent[] = [];
  let next = after;
  let bytes = 0;
  const isFull = (): boolean => next >= end || events.length >= limit || bytes >= MAX_BYTES;
  for (let reads = 0; reads < MAX_READS && !isFull(); reads++) {
    const read = await log.read(run.rootId, next, reads === 0 ? limit : Math.max(limit, MIN_READ));
    if (read.length === 0) throw treeErased(run.rootId);
    for (const event of read) {
      if (isFull()) break;
      next = event.seq;
      const seen = view(event);
      if (seen?.seq === undefined) continue;
      events.push(seen);
      bytes += eventJson(seen).length;
    }
  }
  return { events, next, more: next < end };
}
