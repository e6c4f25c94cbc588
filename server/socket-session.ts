import type { WebSocket } from '@fastify/websocket';
import type { FastifyRequest } from 'fastify';
import { z } from 'zod';
import { type ErrorInfo, RuntreeError } from '../contracts/errors.js';
import { parseRequest } from '../contracts/issues.js';
import { isJsonObject } from '../contracts/json.js';
import { followQuerySchema } from '../contracts/requests.js';
import { assertScope, type Grant, isToken } from '../runtime/access/index.js';
import type { ServiceApi } from '../runtime/runtime.js';
import { eventJson, type Shortcut } from '../runtime/streams/index.js';
import type { ServerContext } from './context.js';
import { explain } from './errors.js';
import { apiFor, authenticate } from './guard.js';
import { parseJson } from './json-body.js';
import { limits, overLimit } from './limits.js';
import { closeCodes, SocketLink } from './socket-link.js';

const subscribeSchema = followQuerySchema.extend({ op: z.literal('subscribe'), runId: z.string() });

const frameSchema = z.discriminatedUnion('op', [
  z.strictObject({ op: z.literal('auth'), token: z.string() }),
  subscribeSchema,
  z.strictObject({ op: z.literal('unsubscribe'), runId: z.string() }),
]);

type Subscribe = z.infer<typeof subscribeSchema>;
type SocketCaller = { grant: Grant; api: ServiceApi };
type Notice = { op: 'subscribed' | 'end'; runId: string } | { op: 'error'; runId?: string; error: ErrorInfo };

const noKey = (): RuntreeError =>
  new RuntreeError('unauthorized', 'Send { "op": "auth", "token": "<key>" } first, or the Authorization header.');

/** The protocol on one WebSocket. */
export class SocketSession {
  readonly #context: ServerContext;
  readonly #link: SocketLink;
  readonly #subscriptions = new Map<string, AbortController>();
  #caller: SocketCaller | undefined;
  #authDeadline: NodeJS.Timeout | undefined;

  constructor(socket: WebSocket, request: FastifyRequest, context: ServerContext) {
    this.#context = context;
    this.#link = new SocketLink(socket, request.raw.socket, context);
    if (this.#link.ended.aborted) return;
    if (request.caller) this.#admit(request.caller);
    else this.#authDeadline = setTimeout(() => this.#fail(noKey()), context.timeouts.auth);
    this.#link.ended.addEventListener('abort', () => {
      clearTimeout(this.#authDeadline);
      for (const subscription of this.#subscriptions.values()) subscription.abort();
    });

    // Frames are handled in order, so `subscribe` can follow `auth` at once. Meanwhile no more are read.
    let queue = Promise.resolve();
    let waiting = 0;
    socket.on('message', (bytes: Buffer) => {
      if (waiting++ === 0) socket.pause();
      queue = queue.then(async () => {
        if (!this.#link.ended.aborted) await this.#handle(bytes);
        if (--waiting === 0) socket.resume();
      });
    });
  }

  async #handle(bytes: Buffer): Promise<void> {
    let runId: string | undefined;
    try {
      if (bytes.length > limits.frameBytes) {
        throw overLimit('frameBytes', `The frame is over the limit of ${limits.frameBytes / 1024} KiB.`);
      }
      const json = parseJson(bytes, 'frame');
      if (isJsonObject(json) && typeof json.runId === 'string') runId = json.runId;
      const frame = parseRequest(frameSchema, json);
      if (frame.op === 'auth') await this.#signIn(frame.token);
      else if (!this.#caller) throw noKey();
      else if (frame.op === 'subscribe') await this.#subscribe(this.#caller, frame);
      else this.#unsubscribe(frame.runId);
    } catch (error) {
      await this.#fail(error, runId);
    }
  }

  async #signIn(token: string): Promise<void> {
    clearTimeout(this.#authDeadline);
    // `dev` admits a socket at once, so a token can only come after that.
    const narrowsDev = this.#context.auth === 'dev' && !this.#caller?.grant.token && isToken(token);
    if (narrowsDev) this.#caller = undefined;
    if (!this.#caller) this.#admit(await authenticate(this.#context, token));
    else if (this.#caller.grant.token) {
      throw new RuntreeError('invalid_request', 'A socket keeps its first token. Open another with the new one.');
    }
  }

  #admit(grant: Grant): void {
    assertScope(grant, 'read');
    const { service } = this.#context;
    this.#caller = { grant, api: apiFor(service, grant) };
    service.access.watch(grant, this.#link.ended, (why) => {
      this.#caller = undefined;
      void this.#fail(why);
    });
  }

  async #subscribe({ grant, api }: SocketCaller, frame: Subscribe): Promise<void> {
    const { runId, after } = frame;
    this.#unsubscribe(runId);
    await this.#context.service.throttle(grant.tenant);
    if (this.#subscriptions.size >= limits.subscriptions) {
      const remedy = 'Unsubscribe from a run, or open another socket.';
      throw overLimit(
        'subscriptions',
        `The socket is at the limit of ${limits.subscriptions} subscriptions. ${remedy}`,
      );
    }
    // `follow` may have nothing to say for days, and a run that the caller cannot see must be refused now.
    await api.runs.events(runId, { after, limit: 1 });
    await this.#notify({ op: 'subscribed', runId });
    if (this.#link.ended.aborted) return;
    const subscription = new AbortController();
    this.#subscriptions.set(runId, subscription);
    void this.#forward(api, frame, subscription.signal);
  }

  #unsubscribe(runId: string): void {
    this.#subscriptions.get(runId)?.abort();
    this.#subscriptions.delete(runId);
  }

  async #forward(api: ServiceApi, { runId, after, profile }: Subscribe, signal: AbortSignal): Promise<void> {
    const link = this.#link;
    const shortcut: Shortcut = { isClear: () => link.isClear, send: (event) => link.sendUnpaced(eventJson(event)) };
    try {
      for await (const event of api.follow(runId, { after, profile, signal }, shortcut)) {
        const backlog = link.send(eventJson(event));
        if (backlog) await backlog;
      }
      if (!signal.aborted) void this.#notify({ op: 'end', runId });
    } catch (error) {
      if (!signal.aborted) void this.#fail(error, runId);
    }
    if (!signal.aborted) this.#unsubscribe(runId);
  }

  /** Tells the client. A socket that has no accepted key is closed at its first error. */
  #fail(thrown: unknown, runId?: string): Promise<void> | undefined {
    const { status, error } = explain(thrown, this.#context.service.logger);
    const backlog = this.#notify({ op: 'error', runId, error });
    if (!this.#caller)
      this.#link.close(status < 500 ? closeCodes.policyViolation : closeCodes.tryAgainLater, error.code);
    return backlog;
  }

  #notify(notice: Notice): Promise<void> | undefined {
    return this.#link.send(Buffer.from(JSON.stringify(notice)));
  }
}
