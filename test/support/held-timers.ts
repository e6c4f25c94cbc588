import { onTestFinished, vi } from 'vitest';

const NEVER_MS = 2 ** 31 - 1;

/**
 * For the current test, timeouts of exactly `ms` run on a clock that only `advance` moves, so a busy machine cannot
 * make one expire. All others keep real time, which sockets and engines need.
 */
export function holdTimers(ms: number) {
  const { setTimeout: set, clearTimeout: clear } = globalThis;
  const held = new Map<unknown, { dueAt: number; fire(): void }>();
  let now = 0;

  const spies = [
    vi.spyOn(globalThis, 'setTimeout').mockImplementation((callback, delay, ...args) => {
      if (delay !== ms) return set(callback, delay, ...args);
      const timer = set(() => {}, NEVER_MS).unref();
      const entry = { dueAt: now + ms, fire: () => callback(...args) };
      held.set(timer, entry);
      timer.refresh = () => {
        entry.dueAt = now + ms;
        return timer;
      };
      return timer;
    }),
    vi.spyOn(globalThis, 'clearTimeout').mockImplementation((timer) => {
      held.delete(timer);
      clear(timer);
    }),
  ];
  onTestFinished(() => {
    for (const spy of spies) spy.mockRestore();
  });

  return {
    advance(by: number) {
      now += by;
      for (const [timer, { dueAt, fire }] of held) {
        if (dueAt > now) continue;
        clearTimeout(timer);
        fire();
      }
    },
  };
}

/** Counters count alone when Redis takes half a second to answer. After this they wait, and so share every change. */
export const keepCountersShared = () => void holdTimers(500);
