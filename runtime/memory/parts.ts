import type { Logger } from '../../contracts/logger.js';
import type { Store } from '../../store/store.js';
import type { Embedder } from './embedder.js';

/** What all of memory works with. */
export interface MemoryParts {
  store: Store;
  logger: Logger;
  embedder: Embedder | undefined;
  userLabel: string;
  /** For what would otherwise be logged at every search. */
  warnOnce(fields: Record<string, string>, message: string): void;
}

export function userOf({ userLabel }: MemoryParts, labels: Record<string, string>): string | null {
  return (Object.hasOwn(labels, userLabel) && labels[userLabel]) || null;
}

export function noUser({ userLabel }: MemoryParts): string {
  return `This run has no user. Start it with the label ${JSON.stringify(userLabel)} set to the user's id.`;
}
