import type { RunEvent } from '../../contracts/events.js';

/** One way to show a run as it goes. */
export interface View {
  show(event: RunEvent): void;
  /** Leaves the terminal to a prompt. Returns the function that takes it back. */
  suspend?(): () => void;
  end?(): void;
}
