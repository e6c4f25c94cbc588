import type { Socket } from 'node:net';
import pg from 'pg';

const LOOK_MS = 1_000;
const SLOW_MS = 2_000;

/**
 * Drops the connections that wait on a server which has gone silent without closing them. A slow statement looks the
 * same, so it takes a new connection's silence too to condemn them.
 */
export class SilenceWatch {
  /** The connections in use, each with what it had received when it was last looked at. */
  readonly #busy = new Map<pg.PoolClient, { bytes: number; since: number }>();
  readonly #timer = setInterval(() => this.#look(), LOOK_MS).unref();
  #probe: pg.Client | undefined;

  constructor(private readonly config: pg.ClientConfig & { connectionTimeoutMillis: number }) {}

  add(client: pg.PoolClient): void {
    this.#busy.set(client, { bytes: received(client), since: performance.now() });
  }

  remove(client: pg.PoolClient): void {
    this.#busy.delete(client);
  }

  close(): void {
    clearInterval(this.#timer);
    this.#probe?.connection.stream.destroy();
  }

  /** Those that have heard nothing for a while. */
  #quiet(): pg.PoolClient[] {
    const now = performance.now();
    for (const [client, { bytes }] of this.#busy) if (received(client) !== bytes) this.add(client);
    return [...this.#busy].filter(([, { since }]) => now - since >= SLOW_MS).map(([client]) => client);
  }

  async #look(): Promise<void> {
    if (this.#probe || this.#quiet().length === 0) return;
    // A fault in the settings is for the pool to report.
    if (!(await this.#isSilent().catch(() => false))) return;
    // If it was this process that stood still, the replies are waiting to be read.
    await new Promise(setImmediate);
    for (const client of this.#quiet()) client.connection.stream.destroy(new Error('PostgreSQL has stopped answering'));
  }

  /** A refusal is not silence: a server that is full, or shutting down, still serves the connections that it has. */
  async #isSilent(): Promise<boolean> {
    const probe = new pg.Client({ ...this.config, connectionTimeoutMillis: 0 }).on('error', () => {});
    this.#probe = probe;
    let silent = false;
    const timer = setTimeout(() => {
      silent = true;
      probe.connection.stream.destroy();
    }, this.config.connectionTimeoutMillis);
    await probe.connect().catch(() => {});
    await probe.end();
    clearTimeout(timer);
    this.#probe = undefined;
    return silent;
  }
}

const received = ({ connection }: pg.PoolClient): number => (connection.stream as Socket).bytesRead;
