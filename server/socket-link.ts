import type { Socket } from 'node:net';
import type { WebSocket } from '@fastify/websocket';
import type { ServerContext } from './context.js';
import { gatherWrites } from './gather-writes.js';
import { Pacer } from './pacer.js';
import { textFrame } from './text-frame.js';

export const closeCodes = { goingAway: 1001, policyViolation: 1008, tryAgainLater: 1013 } as const;

const CLEAR_BYTES = 16 * 1024;

/** The life of one WebSocket: paced writes, pings, and its end from either side. */
export class SocketLink {
  readonly #socket: WebSocket;
  readonly #tcp: Socket;
  readonly #pacer: Pacer;
  readonly #ended = new AbortController();

  constructor(socket: WebSocket, tcp: Socket, { timeouts, closing }: ServerContext) {
    this.#socket = socket;
    this.#tcp = tcp;
    this.#pacer = new Pacer(timeouts.stall, () =>
      this.close(closeCodes.tryAgainLater, 'Reading too slowly. Resume with `after` set to the last seq.'),
    );

    let unanswered = 0;
    socket.on('pong', () => {
      unanswered = 0;
    });
    // A pong can wait behind much data, so a reader that makes room in a full buffer is alive too.
    tcp.on('drain', () => {
      unanswered = 0;
    });
    const heartbeat = setInterval(() => (unanswered++ < 2 ? socket.ping() : socket.terminate()), timeouts.heartbeat);

    const goAway = (): void => this.close(closeCodes.goingAway, 'The server is shutting down. Connect again.');
    closing.addEventListener('abort', goAway);
    this.ended.addEventListener('abort', () => {
      closing.removeEventListener('abort', goAway);
      clearInterval(heartbeat);
      this.#pacer.close();
    });
    socket.on('close', () => this.#ended.abort());
    if (closing.aborted) goAway();
  }

  /** Aborts as soon as nothing more will be sent. */
  get ended(): AbortSignal {
    return this.#ended.signal;
  }

  /** Whether so little waits to be sent that a frame needs no pacing. */
  get isClear(): boolean {
    return this.#tcp.writableLength < CLEAR_BYTES;
  }

  /** Sends JSON as a text frame. Gives what to wait for before sending more, if anything. */
  send(json: Buffer): Promise<void> | undefined {
    if (this.#socket.readyState !== this.#socket.OPEN) return undefined;
    gatherWrites(this.#tcp);
    this.#socket.send(json, { binary: false }, this.#pacer.writing(json.length));
    return this.#pacer.backlog;
  }

  /** For a link that is clear. Without compression `ws` queues nothing of its own, so frames keep their order. */
  sendUnpaced(json: Buffer): void {
    if (this.#socket.readyState !== this.#socket.OPEN) return;
    gatherWrites(this.#tcp);
    this.#tcp.write(textFrame(json));
  }

  close(code: number, reason: string): void {
    this.#ended.abort();
    this.#socket.close(code, reason);
  }
}
