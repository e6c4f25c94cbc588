import type { ReactNode } from 'react';
import type { RunStatus } from 'runtree/client';
import { Icon } from './icon.js';

export const STATUSES: RunStatus[] = ['running', 'waiting', 'paused', 'queued', 'completed', 'failed', 'canceled'];

export function Status({ status, children }: { status: RunStatus; children?: ReactNode }): ReactNode {
  return (
    <span className="status" data-status={status}>
      <Icon name={status} />
      {children ?? <span className="status-name">{status}</span>}
    </span>
  );
}

/** Each status has a shape of its own, so colour is never the only sign. */
export function StatusMark({ status }: { status: RunStatus }): ReactNode {
  return (
    <span className="status" data-status={status} role="img" aria-label={status} title={status}>
      <Icon name={status} />
    </span>
  );
}
