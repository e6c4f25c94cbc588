import type { FastifyReply } from 'fastify';
import { z } from 'zod';
import type { ErrorInfo } from '../../contracts/errors.js';
import type { ServerContext } from '../context.js';
import { explain } from '../errors.js';
import { streamSignal } from '../guard.js';
import { Pacer } from '../pacer.js';

/** For a route's `response` schema. */
export const eventStream = { content: { 'text/event-stream': { schema: z.string() } } };

export interface ProtocolStream {
  headers?: Record<string, string>;
  /** A string is sent as it is, and anything else as JSON. */
  messages(signal: AbortSignal): AsyncIterable<object | string>;
  /** The protocol's form for an error that comes after the status has been sent. */
  failure(error: ErrorInfo): object;
}

/** Sends server-sent events at the reader's pace. A reader that leaves ends the stream, and never the run. */
export async function sendStream(
  context: ServerContext,
  reply: FastifyReply,
  { headers, messages, failure }: ProtocolStream,
): Promise<void> {
  const { service, timeouts } = context;
  const response = reply.raw;
  const signal = streamSignal(context, reply);
  reply.hijack();
  response.writeHead(200, {
    'content-type': 'text/event-stream; charset=utf-8',
    'cache-control': 'no-cache, no-transform',
    'x-accel-buffering': 'no',
    'x-content-type-options': 'nosniff',
    ...headers,
  });
  const pacer = new Pacer(timeouts.stall, () => response.destroy());
  const heartbeat = setInterval(() => response.write(':\n\n'), timeouts.heartbeat);
  signal.addEventListener('abort', () => pacer.close());
  const write = (message: object | string): void => {
    const frame = Buffer.from(`data: ${typeof message === 'string' ? message : JSON.stringify(message)}\n\n`);
    response.write(frame, pacer.writing(frame.length));
  };
  try {
    for await (const message of messages(signal)) {
      write(message);
      if (pacer.backlog) await pacer.backlog;
    }
  } catch (error) {
    write(failure(explain(error, service.logger).error));
  } finally {
    clearInterval(heartbeat);
    response.end();
  }
}
