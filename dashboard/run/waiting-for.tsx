import type { ReactNode } from 'react';
import type { Await } from 'runtree/client';
import { describeAwait } from '../awaits/describe-await.js';
import { Status } from '../ui/status.js';

const SHOWN = 3;

/** What the tree waits for, however deep down that is. */
export function WaitingFor({
  awaits,
  onSelect,
}: {
  awaits: Await[];
  onSelect(id: string, reveal: boolean): void;
}): ReactNode {
  return (
    <div aria-live="polite">
      {awaits.length > 0 && (
        <div className="waiting-for">
          <Status status="waiting">Waiting for</Status>
          {awaits.slice(0, SHOWN).map((open) => (
            <button key={open.id} type="button" className="link clip" onClick={() => onSelect(open.callId, true)}>
              {describeAwait(open)}
            </button>
          ))}
          {awaits.length > SHOWN && <a href="#/inbox">and {awaits.length - SHOWN} more</a>}
        </div>
      )}
    </div>
  );
}
