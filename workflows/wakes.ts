/**
 * Remembers that the store has changed. A wake carries no news itself: whoever it wakes asks the store, so one that
 * comes twice, early or needlessly does no harm.
 */
export class Wakes {
  #general = 0;
  readonly #calls = new Set<string>();

  /** With a call, its await has closed. Without, anything may have changed. */
  wake(callId: string | null): void {
    if (callId === null) this.#general += 1;
    else this.#calls.add(callId);
  }

  /** Take it before asking the store. It holds once there has been a general wake since. */
  mark(): () => boolean {
    const seen = this.#general;
    return () => this.#general !== seen;
  }

  has(callId: string): boolean {
    return this.#calls.has(callId);
  }

  /** Tells whether the call has been woken, and forgets it. */
  take(callId: string): boolean {
    return this.#calls.delete(callId);
  }
}
