import { useEffect, useState } from 'react';
import type { LiveRun } from 'runtree/client';
import { client } from '../api/connection.js';
import { isPassing, POLL_MS, type Query } from '../api/use-query.js';
import { delay, whileVisible } from '../api/while-visible.js';
import type { FlowNodes, Parts } from './flow-nodes.js';
import { TreeRecord } from './tree-record.js';

const PAGE = 1_000;
const REDRAW_MS = 80;
/** Larger turns of a flow are not fetched only for their nodes' names. */
const MAX_PARTS_BYTES = 4 * 1024 * 1024;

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

// Without what the next two read, the tree is still right, only less well worded. So their failures are let go.

async function readDeclared(flows: FlowNodes): Promise<void> {
  const { agents } = await client.agents.list().catch(() => ({ agents: [] }));
  flows.declared = new Set(agents.filter(({ kind }) => kind === 'flow').map(({ name }) => name));
}

async function readNodeNames(flows: FlowNodes, signal: AbortSignal, named: () => void): Promise<void> {
  while (!signal.aborted) {
    const next = flows.unread.shift();
    if (!next) return;
    if (next.blob.size > MAX_PARTS_BYTES) continue;
    flows.name(next.turn, (await client.blobs.get(next.blob.$blob).catch(() => [])) as Parts);
    named();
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
    const drawSoon = (): void => {
      timer ??= window.setTimeout(draw, REDRAW_MS);
    };

    const stop = whileVisible(async (signal) => {
      while (!signal.aborted) {
        try {
          await Promise.all([catchUp(record, rootId, signal), readDeclared(record.flows)]);
          if (signal.aborted) return;
          draw();
          void readNodeNames(record.flows, signal, drawSoon);
          if (tree.root?.endedAt) return;
          for await (const event of client.runs.follow(rootId, { after: tree.seq, signal })) {
            record.add(event);
            if (event.type === 'assistant_turn') void readNodeNames(record.flows, signal, drawSoon);
            drawSoon();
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
