import type { Socket } from 'node:net';
import pg from 'pg';

const TICK_MS = 1_000;
const PROBE_AT_TICK = 3;
const GIVE_UP_AT_TICK = 7;

const socketOf = ({ connection }: pg.Client): Socket => connection.stream as Socket;

/**
 * Drops the connections that wait on a server which has gone silent without closing them. Slow statements look the
 * same, so a new connection must go unanswered too. It counts ticks, which stand still when this process does.
 */
export class SilenceWatch {
  /** The connections in use, each with the bytes that it had received when it was last looked at. */
  readonly #busy = new Map<pg.PoolClient, number>();
  readonly #timer = setInterval(() => this.#tick(), TICK_MS).unref();
  #silentTicks = 0;
  #probe: pg.Client | undefined;

  constructor(private readonly config: pg.ClientConfig) {}

  add(client: pg.PoolClient): void {
    this.#busy.set(client, socketOf(client).bytesRead);
  }

  remove(client: pg.PoolClient): void {
    this.#listenTo(client);
    this.#busy.delete(client);
  }

  close(): void {
    clearInterval(this.#timer);
    this.#reset();
  }

  #tick(): void {
    for (const client of this.#busy.keys()) this.#listenTo(client);
    if (this.#busy.size === 0) {
      this.#reset();
      return;
    }
    this.#silentTicks += 1;
    if (this.#silentTicks === PROBE_AT_TICK) void this.#knock();
    if (this.#silentTicks < GIVE_UP_AT_TICK) return;
    for (const client of this.#busy.keys()) socketOf(client).destroy(new Error('PostgreSQL has stopped answering'));
    this.#reset();
  }

  #listenTo(client: pg.PoolClient): void {
    if (socketOf(client).bytesRead === this.#busy.get(client)) return;
    this.add(client);
    this.#reset();
  }

  async #knock(): Promise<void> {
    let probe: pg.Client | undefined;
    try {
      probe = new pg.Client(this.config).on('error', () => {});
      this.#probe = probe;
      await probe.connect();
      await probe.end();
    } catch {
      // A refusal is not silence: a server that is full, or shutting down, still serves the connections that it has.
    }
    if (this.#probe === probe) this.#reset();
  }

  #reset(): void {
    this.#silentTicks = 0;
    if (this.#probe) socketOf(this.#probe).destroy();
    this.#probe = undefined;
  }
}
