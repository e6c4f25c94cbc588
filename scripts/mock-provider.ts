import { once } from 'node:events';
import { createServer, type IncomingHttpHeaders, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { json } from 'node:stream/consumers';
import type { JsonObject } from '../contracts/json.js';

/** What a mock provider does with one request. */
export type MockAnswer =
  | { status: number; body?: unknown; headers?: Record<string, string> }
  /** Server-sent events. After them the body ends, the socket is cut, or it stays open and silent. */
  | { events: readonly object[]; end?: 'cut' | 'stall' };

export interface MockRequest {
  path: string;
  headers: IncomingHttpHeaders;
  body: JsonObject;
  at: number;
  /** Whether the connection or the reply has ended. */
  closed: boolean;
}

export interface MockProvider {
  url: string;
  requests: MockRequest[];
  close(): Promise<void>;
}

/** A model provider on a loopback port, for faults that a well-behaved mock will not commit. */
export async function startMockProvider(
  answer: (request: MockRequest, index: number) => MockAnswer | Promise<MockAnswer>,
): Promise<MockProvider> {
  const requests: MockRequest[] = [];
  const server = createServer(async (incoming, response) => {
    const body = await json(incoming).catch(() => undefined);
    if (!body) return void response.destroy();
    const { url: path = '', headers } = incoming;
    const request = { path, headers, body: body as JsonObject, at: Date.now(), closed: false };
    response.on('close', () => {
      request.closed = true;
    });
    respond(response, await answer(request, requests.push(request) - 1));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    requests,
    async close() {
      server.close().closeAllConnections();
      await once(server, 'close');
    },
  };
}

function respond(response: ServerResponse, answer: MockAnswer): void {
  if ('status' in answer) {
    const { status, headers, body = { error: { message: `Mock failure ${status}` } } } = answer;
    response.writeHead(status, { 'content-type': 'application/json', ...headers }).end(JSON.stringify(body));
    return;
  }
  response.writeHead(200, { 'content-type': 'text/event-stream' }).flushHeaders();
  response.write(answer.events.map((event) => `data: ${JSON.stringify(event)}\n\n`).join(''));
  // The pause lets the client read what was sent: a cut that comes with the data discards it.
  if (answer.end === 'cut') setTimeout(() => response.destroy(), 50);
  else if (!answer.end) response.end();
}

/** Events of OpenAI's Chat Completions stream. */
export const chat = {
  text: (content: string): object => ({ choices: [{ index: 0, delta: { content } }] }),
  call: (index: number, name: string, args: string, id?: string): object => ({
    choices: [
      { index: 0, delta: { tool_calls: [{ index, id, type: 'function', function: { name, arguments: args } }] } },
    ],
  }),
  finish: (reason = 'stop', usage: object | null = { prompt_tokens: 10, completion_tokens: 5 }): object => ({
    choices: [{ index: 0, delta: {}, finish_reason: reason }],
    usage,
  }),
};
