import type { Runtime, RuntimeOptions } from './runtime.js';

/** Runs runtree in this process: the operations of the HTTP API as functions and, by default, a worker. */
export async function createRuntime(options: RuntimeOptions = {}): Promise<Runtime> {
  // Handlers import this entry point for `ToolError`, and should not pay for the rest.
  const { openService } = await import('./open-service.js');
  const { logger: _logger, authenticate: _authenticate, health: _health, as, ...runtime } = await openService(options);
  return {
    ...runtime,
    as: (caller) => {
      const { submit: _submit, blobBytes: _blobBytes, ...api } = as(caller);
      return api;
    },
  };
}
