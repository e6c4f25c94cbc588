import type { ReactNode } from 'react';
import type { LiveCall, LiveRun } from 'runtree/client';
import type { TreeRecord } from '../run/tree-record.js';
import { Calls } from './calls.js';
import { Notes } from './notes.js';
import { TurnHead } from './turn-head.js';

interface Props {
  record: TreeRecord;
  run: LiveRun;
  step: number;
  focus?: LiveCall;
}

/** The nodes that a flow ran at once. Its last turn calls none, and what it gives is the run's outcome. */
export function FlowStep({ record, run, step, focus }: Props): ReactNode {
  const notes = <Notes record={record} run={run} step={step} />;
  if (!run.calls.some((call) => call.step === step)) return notes;
  return (
    <article className="turn">
      <TurnHead record={record} run={run} step={step} inFlight={false} />
      <Calls record={record} run={run} step={step} focus={focus} />
      {notes}
    </article>
  );
}
