import type { Runtime, RuntimeOptions } from './runtime.js';

/** Runs runtree in this process: the operations of the HTTP API as functions and, by default, a worker. */
export async function createRuntime(options: RuntimeOptions = {}): Promise<Runtime> {
  // Handlers import this entry point for `ToolError`, and should not pay for the rest.
  const { openService } = await import('./open-service.js');
  const { as, close } = await openService(options);
  const publicAs: Runtime['as'] = (caller) => {
    const { submit: _submit, blobBytes: _blobBytes, ...api } = as(caller);
    return api;
  };
  return { ...publicAs({ tenant: 'default' }), as: publicAs, close };
}
