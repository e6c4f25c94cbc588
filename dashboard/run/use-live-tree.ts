import { useEffect, useState } from 'react';
import type { LiveRun } from 'runtree/client';
import { client } from '../api/connection.js';
import { isPassing, POLL_MS, type Query } from '../api/use-query.js';
import { delay, whileVisible } from '../api/while-visible.js';
import { TreeRecord } from './tree-record.js';

const PAGE = 1_000;
const REDRAW_MS = 80;

/** A new object whenever the record has changed, so that it can be a memo's dependency. */
export interface Snapshot {
  record: TreeRecord;
  root: LiveRun;
}

/** Reads the log in pages, so that the tree is first drawn as it is now, and not replayed. */
async function catchUp(record: TreeRecord, id: string, signal: AbortSignal): Promise<void> {
  let pending = client.runs.events(id, { after: record.tree.seq, limit: PAGE });
  for (let more = true; more; ) {
    const page = await pending;
    more = page.more && !signal.aborted;
    if (more) pending = client.runs.events(id, { after: page.next, limit: PAGE });
    for (const event of page.events) record.add(event);
  }
}

/** Follows a tree while the page is visible. However fast events come, they are drawn in batches. */
export function useLiveTree(rootId: string): Query<Snapshot> {
  const [state, setState] = useState<Query<Snapshot>>({});

  useEffect(() => {
    const record = new TreeRecord();
    const { tree } = record;
    let timer: number | undefined;
    const draw = (): void => {
      timer = undefined;
      if (tree.root) setState({ data: { record, root: tree.root } });
    };

    const stop = whileVisible(async (signal) => {
      while (!signal.aborted) {
        try {
          await catchUp(record, rootId, signal);
          if (signal.aborted) return;
          draw();
          if (tree.root?.endedAt) return;
          for await (const event of client.runs.follow(rootId, { after: tree.seq, signal })) {
            record.add(event);
            timer ??= window.setTimeout(draw, REDRAW_MS);
          }
          return;
        } catch (error) {
          if (!isPassing(error)) return setState({ error });
          await delay(POLL_MS);
        }
      }
    });
    return () => {
      stop();
      clearTimeout(timer);
    };
  }, [rootId]);

  return state;
}
