import { type ProvidedServices, provideServices } from '../../runtime/services/index.js';
import { notify } from '../output/terminal.js';
import { dataDir } from './data-dir.js';

/** The services that the config or the environment names. */
export interface NamedServices {
  temporal: boolean;
  redis: boolean;
}

/** Starts the services that are not named. */
export function startServices(root: string, named: NamedServices, { ui }: { ui: boolean }): Promise<ProvidedServices> {
  // The provider looks at the environment alone, and only at whether a variable is set.
  const env = {
    ...process.env,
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
