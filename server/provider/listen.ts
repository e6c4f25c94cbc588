import { createHash, randomUUID, timingSafeEqual } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { createMcpHandler, type Server } from '@modelcontextprotocol/server';
import { messageOf, RuntreeError } from '../../contracts/errors.js';
import { isJsonObject, type JsonObject } from '../../contracts/json.js';
import type { Logger } from '../../contracts/logger.js';
import { parseJson } from '../json-body.js';
import { limits } from '../limits.js';

export interface Listener {
  port: number;
  close(drainMs: number): Promise<void>;
}

const digest = (text: string): Buffer => createHash('sha256').update(text).digest();

/** Serves MCP over streamable HTTP, at any path, to callers that have the secret. */
export async function listen(
  createMcpServer: () => Server,
  { host, port, secret, logger }: { host: string; port: number; secret: string; logger: Logger },
): Promise<Listener> {
  const mcp = createMcpHandler(createMcpServer, {
    // Only a stream is kept alive. Node's client gives up after five silent minutes, and a proxy often after one.
    responseMode: 'sse',
    onerror: (err) => logger.debug({ err }, 'An MCP request failed'),
  });
  const expected = digest(secret);
  const calls = new Map<string, AbortController>();
  const open = new Set<Request>();

  const serve = async (request: IncomingMessage, response: ServerResponse): Promise<void> => {
    const bearer = /^Bearer +(\S+)$/i.exec(request.headers.authorization ?? '')?.[1] ?? '';
    if (!timingSafeEqual(digest(bearer), expected))
      return void response.writeHead(401, { 'www-authenticate': 'Bearer' }).end("Send the provider's secret.");
    if (request.method !== 'POST') return void response.writeHead(405, { allow: 'POST' }).end();
    const stop = new AbortController();
    response.once('close', () => stop.abort());
    const body = await readMessage(request);
    if (stop.signal.aborted) return;

    // Before the protocol of 2026, a cancel is a request of its own. The session id only tells whose call it means.
    const callKey = (id: unknown): string => JSON.stringify([request.headers['mcp-session-id'] ?? randomUUID(), id]);
    if (body.method === 'initialize') response.setHeader('mcp-session-id', randomUUID());
    if (body.method === 'notifications/cancelled' && isJsonObject(body.params))
      calls.get(callKey(body.params.requestId))?.abort();
    if (body.method === 'tools/call') {
      const key = callKey(body.id);
      calls.set(key, stop);
      stop.signal.addEventListener('abort', () => calls.delete(key));
    }

    const headers = Object.entries(request.headers).map(([name, value]): [string, string] => [name, String(value)]);
    const asked = new Request('http://provider/mcp', { method: 'POST', headers, signal: stop.signal });
    // A request follows its signal only for as long as something refers to it.
    open.add(asked);
    response.once('close', () => open.delete(asked));
    const answer = await mcp.fetch(asked, { parsedBody: body });
    response.writeHead(answer.status, Object.fromEntries(answer.headers)).flushHeaders();
    await pipeline(answer.body ? Readable.fromWeb(answer.body) : [], response);
  };

  const server = createServer((request, response) => {
    serve(request, response).catch((error: unknown) => {
      if (response.headersSent) response.destroy();
      else response.writeHead(error instanceof RuntreeError ? 400 : 500).end(messageOf(error));
    });
  });
  await once(server.listen(port, host), 'listening').catch((cause: unknown) => {
    throw new RuntreeError('invalid_config', `Cannot listen on ${host}:${port}: ${messageOf(cause)}`, { cause });
  });

  return {
    port: (server.address() as AddressInfo).port,
    async close(drainMs) {
      const closed = once(server.close(), 'close');
      // A connection that a worker keeps alive after its last call would hold the server open.
      const sweep = setInterval(() => server.closeIdleConnections(), 20);
      const deadline = setTimeout(() => server.closeAllConnections(), Math.min(drainMs, 2 ** 31 - 1));
      await closed;
      clearInterval(sweep);
      clearTimeout(deadline);
      await mcp.close();
    },
  };
}

async function readMessage(request: IncomingMessage): Promise<JsonObject> {
  const chunks: Buffer[] = [];
  let bytes = 0;
  for await (const chunk of request) {
    bytes += chunk.length;
    if (bytes <= limits.bodyBytes) chunks.push(chunk);
  }
  if (bytes > limits.bodyBytes) throw new RuntreeError('too_large', `The body is over ${limits.bodyBytes} bytes.`);
  const message = parseJson(Buffer.concat(chunks), 'body');
  if (!isJsonObject(message)) throw new RuntreeError('invalid_request', 'Expected one JSON-RPC message.');
  return message;
}
