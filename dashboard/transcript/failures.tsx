import type { ReactNode } from 'react';
import type { LiveRun } from 'runtree/client';
import { formatDuration } from '../ui/format.js';

export function Failures({ failures }: { failures: LiveRun['failures'] }): ReactNode {
  return failures.map(({ at, attempt, code, message, retryInMs, nextModel }) => (
    <p key={`${attempt} ${at}`} className="note failed">
      <b>Attempt {attempt} failed</b> with <code>{code}</code>. {message}
      {nextModel && <span className="muted"> Next: {nextModel}.</span>}
      {retryInMs ? <span className="muted"> Retry after {formatDuration(retryInMs)}.</span> : null}
    </p>
  ));
}
