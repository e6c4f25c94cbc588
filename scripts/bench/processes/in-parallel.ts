/** Does `work` `count` times, `width` at a time. */
export async function inParallel<T>(count: number, width: number, work: () => Promise<T>): Promise<T[]> {
  const results: T[] = [];
  let started = 0;
  const lane = async (): Promise<void> => {
    while (started++ < count) results.push(await work());
  };
  await Promise.all(Array.from({ length: width }, lane));
  return results;
}
