import type { ReactNode } from 'react';
import { isBlobRef, type LiveRun } from 'runtree/client';
import { Status } from '../ui/status.js';
import { ErrorNote } from '../values/error-note.js';
import { Reply } from '../values/message.js';

function isSaid({ output, turns }: LiveRun): boolean {
  const text = turns.at(-1)?.text;
  return output === text || (isBlobRef(output) && isBlobRef(text) && output.$blob === text.$blob);
}

/** How a run ended. Its output is left out where the last turn already shows the same text. */
export function Outcome({ run, flow }: { run: LiveRun; flow: boolean }): ReactNode {
  if (!run.endedAt) return run.status === 'queued' || run.status === 'paused' ? <Status status={run.status} /> : null;
  return (
    <div className="stack tight outcome">
      <p className="row">
        <Status status={run.status} />
        {run.stoppedBy && (
          <span className="muted">
            Stopped early by <code>{run.stoppedBy}</code>
          </span>
        )}
      </p>
      {run.status === 'failed' && run.error && <ErrorNote error={run.error} />}
      {run.output !== null && (flow || !isSaid(run)) && <Reply field={run.output} />}
    </div>
  );
}
