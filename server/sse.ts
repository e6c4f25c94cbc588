import type { FastifyReply, FastifyRequest } from 'fastify';
import type { Api } from '../contracts/api.js';
import type { RunEvent } from '../contracts/events.js';
import { invalidRequest } from '../contracts/issues.js';
import type { Profile } from '../contracts/requests.js';
import { isEnded } from '../contracts/run.js';
import { eventJson, type Shortcut } from '../runtime/streams/index.js';
import type { ServerContext } from './context.js';
import { explain } from './errors.js';
import { streamSignal } from './guard.js';
import { Pacer } from './pacer.js';

const frames = new WeakMap<RunEvent, Buffer>();

/** Live events have no `id`, so a browser's `Last-Event-ID` stays at the last `seq`. */
function frameOf(event: RunEvent): Buffer {
  let frame = frames.get(event);
  if (!frame) {
    const fields = event.seq === undefined ? 'data: ' : `id: ${event.seq}\ndata: `;
    frame = Buffer.concat([Buffer.from(fields), eventJson(event), Buffer.from('\n\n')]);
    frames.set(event, frame);
  }
  return frame;
}

function lastEventId({ headers }: FastifyRequest): number | undefined {
  const id = headers['last-event-id'];
  if (!id) return undefined;
  if (/^\d+$/.test(String(id))) return Number(id);
  throw invalidRequest([{ path: 'Last-Event-ID', message: 'Expected the seq of an event' }]);
}

/** Whether the cursor is at or past the run's end. It throws for a run that the caller cannot see. */
async function isSpent({ runs }: Api, id: string, after: number): Promise<boolean> {
  const atEndOfLog = async (): Promise<boolean> => (await runs.events(id, { after, limit: 1 })).next === after;
  // The run may end between the first two questions.
  return (await atEndOfLog()) && isEnded((await runs.get(id)).status) && (await atEndOfLog());
}

export async function streamEvents(
  context: ServerContext,
  reply: FastifyReply,
  id: string,
  query: { after: number; profile: Profile },
): Promise<void> {
  const { service, timeouts } = context;
  const { request, raw: response } = reply;
  const after = lastEventId(request) ?? query.after;
  // 204 is the one answer after which an EventSource does not connect again.
  if (await isSpent(request.api, id, after)) return void reply.code(204).send();

  reply.hijack();
  response.writeHead(200, {
    'content-type': 'text/event-stream; charset=utf-8',
    'cache-control': 'no-cache, no-transform',
    'x-accel-buffering': 'no',
    'x-content-type-options': 'nosniff',
  });
  const signal = streamSignal(context, reply);
  const pacer = new Pacer(timeouts.stall, () => response.destroy());
  const heartbeat = setInterval(() => response.write(':\n\n'), timeouts.heartbeat);
  const stop = (): void => {
    pacer.close();
    clearInterval(heartbeat);
  };
  signal.addEventListener('abort', stop);
  response.flushHeaders();

  try {
    if (request.method === 'HEAD') return;
    const shortcut: Shortcut = {
      isClear: () => !response.writableNeedDrain,
      send: (event) => void response.write(frameOf(event)),
    };
    for await (const event of request.api.follow(id, { after, profile: query.profile, signal }, shortcut)) {
      const frame = frameOf(event);
      response.write(frame, pacer.writing(frame.length));
      if (pacer.backlog) await pacer.backlog;
    }
  } catch (error) {
    // The client connects again, and gets the error as a status if it lasts.
    explain(error, service.logger);
  } finally {
    stop();
    response.end();
  }
}
