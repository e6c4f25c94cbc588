export type Slots = <T>(work: () => Promise<T>) => Promise<T>;

/** Runs at most `limit` pieces of work at once, and the rest in the order in which they came. */
export function createSlots(limit: number): Slots {
  const queue: (() => void)[] = [];
  let free = limit;
  return async (work) => {
    if (free > 0) free -= 1;
    else await new Promise<void>((resolve) => queue.push(resolve));
    // A slot whose work throws is not passed on: the run is being torn down, and nothing more should start.
    const result = await work();
    const next = queue.shift();
    if (next) next();
    else free += 1;
    return result;
  };
}
