import { setTimeout as sleep } from 'node:timers/promises';
import WebSocket from 'ws';
import { applyEvent, foldEvents } from '../../client/index.js';
import type { Api } from './api.js';
import type { Subscriber, WireEvent } from './evidence.js';

const RECONNECT_MS = 100;

export interface Subscription {
  rootId: string;
  /** Takes all that is seen, as it is seen. */
  record: Subscriber;
  /** After how many events the subscriber hangs up this connection. */
  patience(connection: number): number;
  onEvent?(event: WireEvent): void;
}

/** The server of each subscription that is open now. */
export type OpenSockets = Map<WebSocket, string>;

/** Follows a tree to its end over WebSockets. It drops no duplicate and mends no gap, so that the checker sees them. */
export async function subscribe(
  api: Api,
  { rootId, record, patience, onEvent }: Subscription,
  open: OpenSockets,
  signal: AbortSignal,
): Promise<void> {
  const fold = foldEvents();
  let after = 0;
  let ended = false;
  while (!ended && !signal.aborted) {
    const server = api.nextServer();
    const socket = new WebSocket(`${server.url.replace('http', 'ws')}/v1/ws`, {
      headers: { authorization: `Bearer ${api.key}` },
    });
    let left = patience(++record.connections);
    const hangUp = (): void => {
      open.delete(socket);
      socket.removeAllListeners('message').terminate();
    };
    signal.addEventListener('abort', hangUp);
    socket.on('error', () => {});
    socket.on('open', () => socket.send(JSON.stringify({ op: 'subscribe', runId: rootId, after })));
    socket.on('message', (data) => {
      const frame = JSON.parse(String(data));
      if (frame.op === 'subscribed') return void open.set(socket, server.name);
      ended = frame.op === 'end';
      if (frame.op) return hangUp();
      record.events.push(JSON.parse(String(data)));
      after = frame.seq ?? after;
      applyEvent(fold, frame);
      onEvent?.(frame);
      if (--left === 0) hangUp();
    });
    await new Promise((resolve) => socket.on('close', resolve));
    open.delete(socket);
    signal.removeEventListener('abort', hangUp);
    if (!ended) await sleep(RECONNECT_MS);
  }
  for (const [id, { turns, draft }] of fold.runs)
    record.folded[id] = [...turns, ...(draft ? [draft] : [])].map(({ text }) => String(text));
}
