import type { FastifyReply } from 'fastify';
import { Pacer } from '../pacer.js';

const PIECE_BYTES = 64 * 1024;

/** The request without its body, which Fastify has read. Its signal aborts when the client leaves. */
export function webRequestOf({ request, raw }: FastifyReply): Request {
  const { accept = '*/*' } = request.headers;
  const headers = new Headers({
    // As on every route, a body is JSON whatever it is labelled.
    'content-type': 'application/json',
    accept: accept.includes('*/*') ? 'application/json, text/event-stream' : accept,
  });
  for (const [name, value] of Object.entries(request.headers))
    if (name.startsWith('mcp-')) headers.set(name, String(value));

  const left = new AbortController();
  raw.once('close', () => left.abort());
  if (raw.destroyed) left.abort();
  return new Request('http://localhost/mcp', { method: 'POST', headers, signal: left.signal });
}

/** Sends the body as it comes, and hangs up on a reader that has stopped. */
export async function sendWebResponse(reply: FastifyReply, response: Response, stallMs: number): Promise<void> {
  const { raw } = reply;
  reply.hijack();
  raw.writeHead(response.status, { ...Object.fromEntries(response.headers), 'x-content-type-options': 'nosniff' });
  raw.flushHeaders();
  const pacer = new Pacer(stallMs, () => raw.destroy());
  raw.once('close', () => pacer.close());
  try {
    for await (const chunk of response.body ?? []) {
      if (raw.destroyed) break;
      // In pieces, or a slow reader of one large result would look stalled.
      for (let at = 0; at < chunk.length; at += PIECE_BYTES) {
        const piece = chunk.subarray(at, at + PIECE_BYTES);
        raw.write(piece, pacer.writing(piece.length));
        if (pacer.backlog) await pacer.backlog;
      }
    }
  } finally {
    raw.end();
  }
}
