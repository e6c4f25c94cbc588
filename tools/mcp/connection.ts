import { Client, SdkHttpError, SSEClientTransport, SseError, type Transport } from '@modelcontextprotocol/client';
import { StdioClientTransport } from '@modelcontextprotocol/client/stdio';
import { messageOf } from '../../contracts/errors.js';
import { shorten } from '../../contracts/text.js';
import { NotDelivered } from '../not-delivered.js';
import { HttpTransport } from './http-transport.js';
import type { Endpoint } from './resolve-server.js';
import { GroupTransport } from './stdio-transport.js';

/** A launcher may have to download the server first. */
const START_TIMEOUT_MS = 60_000;
const HTTP_CONNECT_TIMEOUT_MS = 15_000;
/** Long, as a server with one thread cannot answer while a tool works. */
const HUNG_AFTER_MS = 60_000;
const MIN_SECRET_LENGTH = 8;
/** A server that has restarted no longer knows the session, or the secret. For a session, many say 400 and not 404. */
const REFUSALS = [400, 401, 403, 404];

/** One client's session with one server. */
export class Connection {
  /** Once true, the connection takes no new requests. */
  lost = false;

  readonly #client: Client;
  readonly #transport: Transport;
  readonly #ready: Promise<void>;
  #unansweredSince: number | undefined;

  constructor(private readonly endpoint: Endpoint) {
    // Some stdio servers exit on a request that comes before `initialize`, as the question for newer protocols does.
    const streamable = 'url' in endpoint && !endpoint.sse;
    this.#client = new Client(
      { name: 'runtree', version: '1' },
      { versionNegotiation: { mode: streamable ? 'auto' : 'legacy' } },
    );
    this.#transport = transportFor(endpoint);
    this.#client.onclose = () => {
      this.lost = true;
    };
    // The old transport would reconnect by itself, to a session that was never initialised.
    this.#client.onerror = (error) => void (error instanceof SseError && this.close());
    const timeout = 'url' in endpoint ? HTTP_CONNECT_TIMEOUT_MS : START_TIMEOUT_MS;
    this.#ready = this.#client.connect(this.#transport, { timeout }).then(() => this.#listen());
  }

  /** Unlike `lost`, this passes if the server speaks again. */
  get hung(): boolean {
    return this.#unansweredSince !== undefined && Date.now() - this.#unansweredSince >= HUNG_AFTER_MS;
  }

  /** What it throws is fit to be stored and shown. */
  async use<Result>(work: (client: Client) => Promise<Result>): Promise<Result> {
    let connected = false;
    try {
      await this.#ready;
      connected = true;
      return await work(this.#client);
    } catch (error) {
      const message = this.#describe(error);
      if (connected && !this.#wasRefused(error)) {
        if ('argv' in this.endpoint) this.#ping();
        throw new Error(message);
      }
      this.lost = true;
      throw new NotDelivered(message);
    }
  }

  async close(): Promise<void> {
    this.lost = true;
    await this.#transport.close();
  }

  /** Any message is a sign of life, as a server may report progress and yet have no time for a ping. */
  #listen(): void {
    const { onmessage } = this.#transport;
    this.#transport.onmessage = (...message) => {
      this.#unansweredSince = undefined;
      onmessage?.(...message);
    };
  }

  /** A process that hangs does not close its pipes, and would fail every call for as long as the worker lives. */
  #ping(): void {
    if (this.#unansweredSince !== undefined) return;
    this.#unansweredSince = Date.now();
    this.#client.ping().catch(() => {});
  }

  #wasRefused(error: unknown): boolean {
    if (error instanceof SdkHttpError) return REFUSALS.includes(error.status);
    return causesOf(error).some((cause) => 'code' in cause && cause.code === 'ECONNREFUSED');
  }

  #describe(error: unknown): string {
    const fate = this.#transport instanceof GroupTransport ? this.#transport.fate : undefined;
    const status = error instanceof SdkHttpError ? [`HTTP ${error.status}`] : [];
    const causes = causesOf(error).map(messageOf);
    const news = causes.filter((cause, index) => !causes.slice(0, index).some((outer) => outer.includes(cause)));
    const text = this.endpoint.secrets
      .flatMap((secret) => [secret, ...secret.split(/\s+/)])
      .filter(({ length }) => length >= MIN_SECRET_LENGTH)
      .reduce((said, secret) => said.replaceAll(secret, '[hidden]'), fate ?? [...status, ...news].join(': '));
    return shorten(text || messageOf(error), 5_000);
  }
}

function transportFor(endpoint: Endpoint): Transport {
  if ('url' in endpoint) {
    if (!URL.canParse(endpoint.url)) throw new NotDelivered('Its `url` is not a URL');
    const Http = endpoint.sse ? SSEClientTransport : HttpTransport;
    return new Http(new URL(endpoint.url), { requestInit: { headers: endpoint.headers } });
  }
  if (process.platform !== 'win32') return new GroupTransport(endpoint);
  // Windows has no process groups, and its launchers are scripts that the SDK knows how to start.
  const { argv, env, cwd } = endpoint;
  return new StdioClientTransport({ command: argv[0] ?? '', args: argv.slice(1), env, cwd });
}

function causesOf(error: unknown): Error[] {
  const causes = new Set<Error>();
  for (let cause = error; cause instanceof Error && !causes.has(cause); cause = cause.cause) causes.add(cause);
  return [...causes];
}
