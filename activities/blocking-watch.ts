const TICK_MS = 500;
const BLOCKED_MS = 2_000;

/** Calls `onBlocked` if the event loop stands still for seconds before the returned function is called. */
export function watchForBlocking(onBlocked: (blockedMs: number) => void): () => void {
  let last = performance.now();
  const check = (): void => {
    const now = performance.now();
    if (now - last > BLOCKED_MS) onBlocked(Math.round(now - last));
    last = now;
  };
  const timer = setInterval(check, TICK_MS).unref();
  return () => {
    clearInterval(timer);
    check();
  };
}
