import {
  INTERNAL_ERROR,
  isJSONRPCNotification,
  isJSONRPCRequest,
  StreamableHTTPClientTransport,
} from '@modelcontextprotocol/client';
import { within } from '../within.js';

const GOODBYE_MS = 1_000;

type Send = Parameters<StreamableHTTPClientTransport['send']>;

/**
 * Streamable HTTP, with two additions. A request whose stream breaks fails, where the SDK would wait for its timeout.
 * And a canceled request's stream is closed, which is all that a server without sessions can notice.
 */
export class HttpTransport extends StreamableHTTPClientTransport {
  readonly #streams = new Map<unknown, AbortController>();

  override async send(message: Send[0], options: Send[1] = {}): Promise<void> {
    if (isJSONRPCNotification(message) && message.method === 'notifications/cancelled') {
      const id = message.params?.requestId;
      await within(GOODBYE_MS, super.send(message, options));
      this.#streams.get(id)?.abort();
      this.#streams.delete(id);
      return;
    }
    if (!isJSONRPCRequest(message) || !message.method.startsWith('tools/')) return super.send(message, options);

    const { id } = message;
    const own = new AbortController();
    if (!options.requestSignal) this.#streams.set(id, own);
    const onRequestStreamEnd = (): void => {
      options.onRequestStreamEnd?.();
      // The client passes over this if it has had the real answer.
      const error = { code: INTERNAL_ERROR, message: 'The connection was lost before the answer came' };
      this.onmessage?.({ jsonrpc: '2.0', id, error });
    };
    try {
      await super.send(message, { ...options, requestSignal: options.requestSignal ?? own.signal, onRequestStreamEnd });
    } catch (error) {
      this.#streams.delete(id);
      throw error;
    }
  }

  override async start(): Promise<void> {
    const deliver = this.onmessage;
    this.onmessage = (message) => {
      if (!('method' in message)) this.#streams.delete(message.id);
      deliver?.(message);
    };
    await super.start();
  }

  override async close(): Promise<void> {
    await within(GOODBYE_MS, this.terminateSession());
    await super.close();
  }
}
