import type { Logger } from '../../../contracts/logger.js';
import type { Store } from '../../../store/store.js';
import { type Periodic, periodically } from '../../periodic.js';
import type { RegistrySettings } from '../config.js';

export interface SyncParts {
  store: Store;
  settings: RegistrySettings;
  logger: Logger;
}

const DEFAULT_INTERVAL_MS = { runtree: 60_000, mcp: 3_600_000 };
const MAX_PAUSE_MS = 5_000;

/** Every worker asks the store whether a sync is due, and one of them gets it. */
export function startImports(parts: SyncParts): Periodic {
  const loops = Object.entries(parts.settings.imports).map(([source, given]) => {
    const from = { ...given, interval: given.interval ?? DEFAULT_INTERVAL_MS[given.type] };
    let rounds = 0;
    return periodically(`The import ${source}`, Math.min(from.interval, MAX_PAUSE_MS), parts.logger, async (signal) => {
      const { syncIfDue } = await import('./sync.js');
      await syncIfDue(parts, { source, from, justStarted: rounds++ === 0 }, signal);
    });
  });
  return { stop: async () => void (await Promise.all(loops.map((loop) => loop.stop()))) };
}
