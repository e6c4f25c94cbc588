import { constants } from 'node:os';

// npm passes on the Ctrl-C that the terminal has already sent us, so one key press can arrive twice.
const ECHO_MS = 1_000;

/**
 * Aborts on the first SIGINT, SIGTERM or SIGHUP, with its name as the reason, so that a command can stop in order.
 * A later Ctrl-C ends the process at once.
 */
export function stopSignal(): AbortSignal {
  const stop = new AbortController();
  let firstAt = 0;
  for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) {
    process.on(name, () => {
      if (!stop.signal.aborted) {
        firstAt = Date.now();
        stop.abort(name);
      } else if (name === 'SIGINT' && Date.now() - firstAt > ECHO_MS) process.exit(128 + constants.signals[name]);
    });
  }
  return stop.signal;
}

export function whenAborted(signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    if (signal.aborted) resolve();
    else signal.addEventListener('abort', () => resolve(), { once: true });
  });
}
