import type { ReactNode } from 'react';
import type { RegistryEntry } from 'runtree/client';
import { Status } from '../ui/status.js';

/** A third of the default lease. */
export const RELOAD_MS = 5_000;

export const originOf = ({ importedFrom }: RegistryEntry): string =>
  importedFrom ? `Imported from ${importedFrom.source}` : 'Published here';

export function Health({ healthy }: { healthy: boolean }): ReactNode {
  return (
    <Status status={healthy ? 'completed' : 'failed'}>
      <span className="status-name">{healthy ? 'healthy' : 'unhealthy'}</span>
    </Status>
  );
}
