import type { RunEvent } from '../../contracts/events.js';

/** The JSON that may wait for one viewer. Viewers share the events, so this is also about the bound for a tree. */
const MAX_BYTES = 4 * 1024 * 1024;

/** The live events that a viewer has not pulled yet. One that falls too far behind loses them all. */
export class Inbox {
  #events: RunEvent[] = [];
  #bytes = 0;
  #closed = false;
  #wake: (() => void) | undefined;
  #handOver: ((event: RunEvent) => boolean) | undefined;

  /** False once the inbox is closed, which an overflow does. */
  put(event: RunEvent, bytes: number): boolean {
    if (this.#bytes > MAX_BYTES) this.close();
    if (this.#closed) return false;
    if (this.#events.length === 0 && this.#handOver?.(event)) return true;
    this.#events.push(event);
    this.#bytes += bytes;
    this.#wake?.();
    return true;
  }

  /** Waits for events that `handOver` does not accept as they come, and takes them all. Gives none once closed. */
  async take(handOver?: (event: RunEvent) => boolean): Promise<RunEvent[]> {
    if (this.#events.length === 0 && !this.#closed) {
      this.#handOver = handOver;
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
      });
      this.#wake = undefined;
      this.#handOver = undefined;
    }
    const events = this.#events;
    this.#events = [];
    this.#bytes = 0;
    return events;
  }

  close(): void {
    this.#closed = true;
    this.#events = [];
    this.#wake?.();
  }
}
