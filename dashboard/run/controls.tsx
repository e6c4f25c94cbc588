import { type ReactNode, useState } from 'react';
import type { LiveRun } from 'runtree/client';
import { client } from '../api/connection.js';
import { useMay } from '../api/identity.js';
import { useAction } from '../api/use-action.js';
import { ignoreDoubleClick } from '../ui/ignore-double-click.js';
import { Problem } from '../ui/states.js';

/** Pauses, resumes or cancels a run with its descendants. A cancel cannot be undone, so it takes a second click. */
export function Controls({ run }: { run: LiveRun }): ReactNode {
  const { busy, error, perform } = useAction();
  const [confirming, setConfirming] = useState(false);
  if (!useMay('run') || run.endedAt) return null;

  const paused = run.status === 'paused';
  const toggle = (): Promise<void> => perform(() => client.runs[paused ? 'resume' : 'pause'](run.id));
  const cancel = (): Promise<void> => perform(() => client.runs.cancel(run.id));
  return (
    <div className="row controls" onClickCapture={ignoreDoubleClick}>
      <Problem error={error} />
      <button type="button" disabled={busy} onClick={confirming ? () => setConfirming(false) : toggle}>
        {confirming ? 'Keep it' : paused ? 'Resume' : 'Pause'}
      </button>
      <button
        type="button"
        className={confirming ? 'danger' : undefined}
        disabled={busy}
        onClick={confirming ? cancel : () => setConfirming(true)}
      >
        {confirming ? 'Cancel the run' : 'Cancel'}
      </button>
    </div>
  );
}
