/** The reason with which an iteration is aborted when its consumer has left, as opposed to a failure. */
const LEFT = Symbol('left');

/**
 * Makes a generator stop at once. A generator's own `return()` queues behind a pending `next()`, which may wait for
 * days; here it aborts the controller, as do `signal` and the generator's end. Each iteration starts a new generator.
 * If the controller is aborted with an error, the iteration throws it.
 */
export function stoppable<T>(
  generate: (controller: AbortController) => AsyncGenerator<T, void>,
  signal?: AbortSignal,
): AsyncIterable<T> {
  return {
    [Symbol.asyncIterator](): AsyncIterator<T, undefined> {
      const controller = new AbortController();
      const leave = (): void => controller.abort(LEFT);
      // `signal.aborted` is a slow getter, and this is read for every event and viewer.
      let stopped = false;
      controller.signal.addEventListener('abort', () => {
        stopped = true;
        signal?.removeEventListener('abort', leave);
      });
      const generator = generate(controller);
      if (signal?.aborted) leave();
      else if (!stopped) signal?.addEventListener('abort', leave);

      return {
        async next() {
          try {
            const result = stopped ? undefined : await generator.next();
            if (result?.done === false && !stopped) return result;
            leave();
          } catch (error) {
            controller.abort(error);
          }
          if (controller.signal.reason !== LEFT) throw controller.signal.reason;
          return { done: true, value: undefined };
        },
        async return() {
          leave();
          return { done: true, value: undefined };
        },
      };
    },
  };
}
