import { useEffect, useState } from 'react';
import { RuntreeError } from 'runtree/client';
import { Cell, useCell } from './cell.js';
import { delay, whileVisible } from './while-visible.js';

export const POLL_MS = 2_000;

export interface Query<T> {
  data?: T;
  error?: unknown;
}

const generation = new Cell(0);

/** Makes every polled query load again now, as after an action. */
export const refreshQueries = (): void => generation.set(generation.get() + 1);

export const isPassing = (error: unknown): boolean =>
  error instanceof RuntreeError && (error.code === 'unavailable' || error.code === 'rate_limited');

/** Loads what `key` names, and again every `everyMs`. It outlasts an outage, and keeps the last data meanwhile. */
export function useQuery<T>(key: string, load: () => Promise<T>, everyMs?: number): Query<T> {
  const [state, setState] = useState<Query<T> & { key?: string }>({});
  const refreshed = useCell(generation);

  // biome-ignore lint/correctness/useExhaustiveDependencies: `key` stands for all that `load` reads.
  useEffect(
    () =>
      whileVisible(async (signal) => {
        while (!signal.aborted) {
          try {
            const data = await load();
            if (!signal.aborted) setState({ key, data });
            if (!everyMs) return;
          } catch (error) {
            const keep = isPassing(error) || (error instanceof RuntreeError && error.code === 'internal');
            if (!signal.aborted)
              setState((last) => ({ key, error, data: keep && last.key === key ? last.data : undefined }));
            if (!everyMs && !isPassing(error)) return;
          }
          await delay(everyMs ?? POLL_MS);
        }
      }),
    [key, everyMs, everyMs && refreshed],
  );
  return state.key === key ? state : {};
}
