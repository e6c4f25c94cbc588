import type { ReactNode } from 'react';
import type { LiveRun } from 'runtree/client';
import { formatDuration } from '../ui/format.js';

/** `told` is the message of an error that is shown below, and so need not be repeated. */
export function Failures({ failures, told }: { failures: LiveRun['failures']; told?: string }): ReactNode {
  return failures.map(({ at, attempt, code, message, retryInMs, nextModel }) => (
    <p key={`${attempt} ${at}`} className="note failed">
      <b>Attempt {attempt} failed</b> with <code>{code}</code>. {message !== told && message}
      {nextModel && <span className="muted"> Next: {nextModel}.</span>}
      {retryInMs ? <span className="muted"> Retry after {formatDuration(retryInMs)}.</span> : null}
    </p>
  ));
}
