import { setMaxListeners } from 'node:events';
import { type AddressInfo, isIPv6, type Socket } from 'node:net';
import { messageOf, RuntreeError } from '../contracts/errors.js';
import type { Service } from '../runtime/runtime.js';
import { createApp } from './app.js';
import type { App } from './context.js';
import { defaultTimeouts, type Timeouts } from './limits.js';

export interface ServerOptions {
  host: string;
  /** 0 for any free one. */
  port: number;
  /** `dev` needs no key and acts as a full one of the tenant `default`. It refuses web pages of other origins. */
  auth: 'keys' | 'dev';
  /** Where a browser finds Temporal's web UI. The dashboard links to it. */
  temporalUiUrl?: string;
  /** The one tenant whose admins may read `/metrics`. Default: any. */
  metricsTenant?: string;
  timeouts?: Partial<Timeouts>;
}

export interface RunningServer {
  url: string;
  /** Ends streams, lets other requests finish, and stops listening. The service stays open. */
  close(): Promise<void>;
}

export async function startServer(service: Service, options: ServerOptions): Promise<RunningServer> {
  const { host, port, ...settings } = options;
  const timeouts = { ...defaultTimeouts, ...options.timeouts };
  const closing = new AbortController();
  setMaxListeners(0, closing.signal);
  const app = await createApp({ ...settings, service, host, timeouts, closing: closing.signal });
  const drain = drainer(app, timeouts.drain);

  // For the name `localhost`, Fastify would open a second server, whose connections are out of our reach.
  const address = host === 'localhost' ? '127.0.0.1' : host;
  const origin = `http://${isIPv6(address) ? `[${address}]` : address}`;
  try {
    await app.listen({ host: address, port });
  } catch (cause) {
    await app.close();
    const busy = cause instanceof Error && 'code' in cause && cause.code === 'EADDRINUSE';
    const message = busy
      ? `Port ${port} on ${host} is in use. Stop what is listening there, or choose another with --port.`
      : `Cannot listen on port ${port} of ${host}: ${messageOf(cause)}. Check --host and --port.`;
    throw new RuntreeError('invalid_config', message, { cause });
  }

  let closed: Promise<void> | undefined;
  return {
    url: `${origin}:${(app.server.address() as AddressInfo).port}`,
    close() {
      closing.abort();
      closed ??= drain();
      return closed;
    },
  };
}

/** Node by itself would wait for keep-alive and unused connections, and for ever for a client that does not read. */
function drainer(app: App, graceMs: number): () => Promise<void> {
  const sockets = new Set<Socket>();
  app.server.on('connection', (socket: Socket) => sockets.add(socket.once('close', () => sockets.delete(socket))));
  return async () => {
    const deadline = Date.now() + graceMs;
    const sweep = setInterval(() => {
      app.server.closeIdleConnections();
      for (const socket of sockets) if (socket.bytesRead === 0 || Date.now() > deadline) socket.destroy();
    }, 25);
    await app.close().finally(() => clearInterval(sweep));
  };
}
