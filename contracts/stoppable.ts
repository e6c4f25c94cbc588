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
      const generator = generate(controller);
      const leave = (): void => controller.abort(LEFT);
      if (signal?.aborted) leave();
      else signal?.addEventListener('abort', leave, { once: true });
      controller.signal.addEventListener('abort', () => signal?.removeEventListener('abort', leave), { once: true });

      return {
        async next() {
          try {
            const result = controller.signal.aborted ? undefined : await generator.next();
            if (result?.done === false && !controller.signal.aborted) return result;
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
