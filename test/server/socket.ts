import { once } from 'node:events';
import { expect, onTestFinished } from 'vitest';
import { type ClientOptions, WebSocket } from 'ws';
import type { ErrorInfo } from '../../contracts/errors.js';
import type { RunEvent } from '../../contracts/events.js';

interface Notice {
  op: string;
  runId?: string;
  error?: ErrorInfo;
}

/** A WebSocket that keeps what it gets. */
export async function openSocket({ url, key }: { url: string; key?: string }, options: ClientOptions = {}) {
  const headers = key ? { authorization: `Bearer ${key}` } : {};
  const socket = new WebSocket(`${url.replace('http', 'ws')}/v1/ws`, { headers, ...options });
  onTestFinished(() => socket.terminate());
  const events: RunEvent[] = [];
  const notices: Notice[] = [];
  socket.on('message', (bytes, isBinary) => {
    expect(isBinary).toBe(false);
    const frame = JSON.parse(String(bytes));
    (frame.op ? notices : events).push(frame);
  });
  const closed = new Promise<number>((resolve) => socket.on('close', resolve));
  await once(socket, 'open');

  const send = (frame: unknown) => socket.send(JSON.stringify(frame));
  async function notice(op: string, runId?: string) {
    const find = () => notices.find((each) => each.op === op && (!runId || each.runId === runId));
    while (!find()) await once(socket, 'message');
    return notices.splice(notices.indexOf(find() as Notice), 1)[0] as Notice;
  }
  function subscribe(runId: string, options: object = {}) {
    send({ op: 'subscribe', runId, ...options });
    return notice('subscribed', runId);
  }
  return { socket, events, notices, closed, send, notice, subscribe };
}
