import type { DeltaEvent, RunEvent } from '../contracts/events.js';

export interface Subscription {
  /**
   * Settles, and never rejects, once events published from now on will arrive, or once it is clear that the bus is
   * down. Read the store after it, and nothing falls between the two.
   */
  ready: Promise<void>;
  close(): void;
}

/**
 * Live delivery between processes. It is disposable: nothing here throws or waits because the bus is down, and any
 * message may be lost. Subscribers mend gaps from the store.
 */
export interface Bus {
  /** Sends events of one tree. Those of one process arrive in the order in which it published them. */
  publish(rootId: string, events: readonly RunEvent[]): void;
  /** Listeners of one tree share the event objects, and must not change them. */
  subscribe(rootId: string, listener: (events: readonly RunEvent[]) => void): Subscription;
  /**
   * The deltas published so far for the tree's steps in flight, in order for each run. A run's deltas are dropped when
   * its `assistant_turn`, `run_end` or a model's `attempt_failed` is published. Stale ones may remain if that was lost.
   */
  inFlight(rootId: string): Promise<DeltaEvent[]>;
  /** Tells every process to stop its attempts for these runs, which have ended. */
  abort(runIds: readonly string[]): void;
  onAbort(listener: (runIds: readonly string[]) => void): Subscription;
  /** Whether it is connected, once it has had the chance. */
  isUp(): Promise<boolean>;
  /** Sends what is pending, within a short time, and disconnects. */
  close(): Promise<void>;
}
