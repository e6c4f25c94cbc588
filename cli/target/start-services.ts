import { type ProvidedServices, provideServices } from '../../runtime/services/index.js';
import { notify } from '../output/terminal.js';
import type { NamedServices } from '../project.js';
import { dataDir } from './data-dir.js';

/** Starts the services that are not named. */
export function startServices(root: string, named: NamedServices, { ui }: { ui: boolean }): Promise<ProvidedServices> {
  // The provider looks at the environment alone, and only at whether a variable is set.
  const env = {
    ...process.env,
    ...(named.memoryEngine && { RUNTREE_ENGINE: 'memory' }),
    ...(named.temporal && { TEMPORAL_ADDRESS: 'named' }),
    ...(named.redis && { REDIS_URL: 'named' }),
  };
  return provideServices({
    dataDir: dataDir(root),
    env,
    ui,
    onNotice: (message, level) => notify(level === 'warn' ? `warning: ${message}` : message),
  });
}
