import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';

export const text = (said: string) => ({ content: [{ type: 'text', text: said }] });

export const listed = (name: string, properties = {}, more = {}) => ({
  name,
  description: `Does ${name}`,
  inputSchema: { type: 'object', properties, required: Object.keys(properties) },
  ...more,
});

/**
 * An MCP server over streamable HTTP that misbehaves to order, for the current test. `list(cursor)` and
 * `call(params, { progress, drop })` give the results, and can be replaced. `seen` has every message, with its headers.
 */
export async function mcpPeer({ tools = [], ...behaviour } = {}) {
  const sessions = new Set();
  const server = createServer(async (request, response) => {
    if (request.method !== 'POST') return response.writeHead(405).end();
    const message = await json(request);
    const { id, method, params } = message;
    peer.seen.push({ ...message, headers: request.headers });
    if (peer.refuse) return response.writeHead(401).end(`Bad token: ${request.headers.authorization}`);
    const session = method === 'initialize' ? randomUUID() : request.headers['mcp-session-id'];
    if (method === 'initialize') sessions.add(session);
    if (!sessions.has(session)) return response.writeHead(session ? 404 : 400).end('No such session');
    if (id === undefined) return response.writeHead(202).end();

    response.writeHead(200, { 'content-type': 'text/event-stream', 'mcp-session-id': session }).flushHeaders();
    const send = (body) => response.write(`data: ${JSON.stringify({ jsonrpc: '2.0', ...body })}\n\n`);
    const progress = (done) =>
      send({ method: 'notifications/progress', params: { progressToken: params._meta.progressToken, progress: done } });
    const serverInfo = { name: 'peer', version: '1' };
    const results = {
      initialize: () => ({ protocolVersion: '2025-06-18', capabilities: { tools: {} }, serverInfo }),
      'tools/list': () => peer.list(params?.cursor),
      'tools/call': () => peer.call(params, { progress, drop: () => response.destroy() }),
    };
    try {
      send({ id, result: await results[method]() });
    } catch (error) {
      send({ id, error: { code: -32603, message: error.message } });
    }
    response.end();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const peer = {
    url: `http://127.0.0.1:${server.address().port}/mcp`,
    seen: [],
    refuse: false,
    list: () => ({ tools }),
    call: ({ name }) => text(`did ${name}`),
    ...behaviour,
    got: (method) => peer.seen.filter((message) => message.method === method),
    restart: () => sessions.clear(),
    async stop() {
      const closed = new Promise((resolve) => server.close(resolve));
      server.closeAllConnections();
      await closed;
    },
  };
  onTestFinished(peer.stop);
  return peer;
}
