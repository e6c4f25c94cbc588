const HIGH_WATER_BYTES = 256 * 1024;
/** A stall is counted in ticks, so that a pause of this process is not blamed on the reader. */
const STALL_TICKS = 5;

/** Holds senders to the speed of one connection's reader, and notices a reader that has stopped. */
export class Pacer {
  readonly #stallMs: number;
  readonly #onStall: () => void;
  #unsent = 0;
  #idleTicks = 0;
  #closed = false;
  #full: { drained: Promise<void>; release(): void } | undefined;

  constructor(stallMs: number, onStall: () => void) {
    this.#stallMs = stallMs;
    this.#onStall = onStall;
  }

  /** Counts bytes that are being written. Gives the callback for that write. */
  writing(bytes: number): () => void {
    this.#unsent += bytes;
    return () => {
      this.#unsent -= bytes;
      this.#idleTicks = 0;
      if (this.#unsent < HIGH_WATER_BYTES) this.#full?.release();
    };
  }

  /** What to wait for before writing more, if anything. */
  get backlog(): Promise<void> | undefined {
    if (this.#closed || this.#unsent < HIGH_WATER_BYTES) return undefined;
    if (this.#full) return this.#full.drained;

    const timer = setInterval(() => ++this.#idleTicks === STALL_TICKS && this.#onStall(), this.#stallMs / STALL_TICKS);
    let resolve: () => void;
    const drained = new Promise<void>((settle) => {
      resolve = settle;
    });
    const release = (): void => {
      clearInterval(timer);
      this.#full = undefined;
      resolve();
    };
    this.#full = { drained, release };
    return drained;
  }

  close(): void {
    this.#closed = true;
    this.#full?.release();
  }
}
