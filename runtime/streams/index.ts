import type { Bus } from '../../bus/bus.js';
import type { EventPage } from '../../contracts/api.js';
import { RuntreeError } from '../../contracts/errors.js';
import type { RunEvent } from '../../contracts/events.js';
import type { Logger } from '../../contracts/logger.js';
import type { Profile } from '../../contracts/requests.js';
import { stoppable } from '../../contracts/stoppable.js';
import { type EventLog, PatientLog } from './event-log.js';
import { Feeds } from './feeds.js';
import { follow, type Shortcut } from './follow.js';
import { type PageOptions, readPage } from './page.js';
import type { ViewedRun } from './view.js';
import { waitForEnd } from './wait-for-end.js';

export { eventJson } from './event-json.js';
export type { EventLog } from './event-log.js';
export type { Shortcut };

/** The events of runs as their viewers get them. Callers check the tenant and validate the options. */
export interface Streams {
  /**
   * The subtree's log after the cursor, then the text so far of steps in flight, then live events, up to the run's
   * `run_end`. With a cursor beyond the log it gives nothing and ends with the run.
   */
  follow(
    run: ViewedRun,
    options: { after: number; profile: Profile; signal?: AbortSignal; shortcut?: Shortcut },
  ): AsyncIterable<RunEvent>;
  /** Resolves once the run has ended. It costs far less than following it. */
  ended(run: ViewedRun, signal?: AbortSignal): Promise<void>;
  /** Unlike `follow`, it throws what the store throws. */
  page(run: ViewedRun, options: PageOptions): Promise<EventPage>;
  viewerCount(): number;
  /** Makes open and later iterations throw `unavailable`. */
  close(): void;
}

export function createStreams({ bus, logger, log }: { bus: Bus; logger: Logger; log: EventLog }): Streams {
  const patientLog = new PatientLog(log, logger);
  const sources = { log: patientLog, feeds: new Feeds(bus, patientLog) };
  const viewers = new Set<AbortController>();
  let closed: RuntreeError | undefined;

  const admit = (viewer: AbortController): AbortController => {
    viewers.add(viewer);
    viewer.signal.addEventListener('abort', () => viewers.delete(viewer), { once: true });
    if (closed) viewer.abort(closed);
    return viewer;
  };

  return {
    follow: (run, options) => stoppable((viewer) => follow(sources, run, options, admit(viewer)), options.signal),
    async ended(run, signal) {
      signal?.throwIfAborted();
      const viewer = admit(new AbortController());
      const leave = (): void => viewer.abort(signal?.reason);
      signal?.addEventListener('abort', leave);
      try {
        await waitForEnd(bus, patientLog, run, viewer.signal);
      } finally {
        signal?.removeEventListener('abort', leave);
        viewers.delete(viewer);
      }
    },
    page: (run, options) => readPage(log, run, options),
    viewerCount: () => viewers.size,
    close() {
      closed ??= new RuntreeError('unavailable', 'The runtime was closed. Follow the run again after the last seq.');
      for (const viewer of viewers) viewer.abort(closed);
    },
  };
}
