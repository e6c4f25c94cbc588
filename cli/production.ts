import { RuntreeError } from '../contracts/errors.js';
import { openService } from '../runtime/open-service.js';
import type { Service } from '../runtime/runtime.js';
import { loadProject } from './project.js';
import { stopSignal, whenAborted } from './stop-signals.js';

/** The life of a production process: opens the project, hands it to `use`, and drains once that returns. */
export async function runUntilStopped(
  command: 'serve' | 'worker',
  use: (service: Service, stopped: Promise<void>) => Promise<void>,
): Promise<void> {
  const { root, config, named } = await loadProject(process.cwd());
  if (named.memoryEngine) {
    throw new RuntreeError(
      'invalid_config',
      `runtree ${command} cannot use the memory engine, which does not reach from a server to its workers. ` +
        'Use Temporal, or run everything in one process with `runtree dev`.',
    );
  }
  const service = await openService({ root, config, worker: command === 'worker' });
  try {
    await use(service, whenAborted(stopSignal()));
  } finally {
    await service.close();
  }
}
