import { type ReactNode, useState } from 'react';
import type { LiveCall, LiveRun } from 'runtree/client';
import type { TreeRecord } from '../run/tree-record.js';
import { plural } from '../ui/format.js';
import { Call } from './call.js';

const CALLS_AT_ONCE = 12;

interface Props {
  record: TreeRecord;
  run: LiveRun;
  step: number;
  focus?: LiveCall;
}

/** The first calls of a turn, with any later one that is selected or waits for a person. */
export function Calls({ record, run, step, focus }: Props): ReactNode {
  const [limit, setLimit] = useState(CALLS_AT_ONCE);
  const calls = run.calls.filter((call) => call.step === step);
  const shown = calls.filter((call, index) => index < limit || call === focus || call.status === 'waiting');
  if (calls.length === 0) return null;
  return (
    <div className="calls">
      {shown.map((call) => (
        <Call key={`${call.id} ${call === focus}`} record={record} run={run} call={call} focused={call === focus} />
      ))}
      {shown.length < calls.length && (
        <button type="button" className="link muted more" onClick={() => setLimit(limit + 100)}>
          {plural(calls.length - shown.length, 'more call')}
        </button>
      )}
    </div>
  );
}
