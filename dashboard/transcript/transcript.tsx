import { type ReactNode, useState } from 'react';
import type { LiveCall, LiveRun } from 'runtree/client';
import { isDeciding } from '../run/spans.js';
import type { TreeRecord } from '../run/tree-record.js';
import { plural } from '../ui/format.js';
import { Message } from '../values/message.js';
import { FlowStep } from './flow-step.js';
import { Notes } from './notes.js';
import { Outcome } from './outcome.js';
import { Turn } from './turn.js';

const TURNS_AT_ONCE = 30;

/** A run's input, turns and outcome. Of a long run it shows the last turns, or those around the selected call. */
export function Transcript({ record, run, focus }: { record: TreeRecord; run: LiveRun; focus?: LiveCall }): ReactNode {
  const [shown, setShown] = useState(TURNS_AT_ONCE);
  const flow = record.flows.isFlow(run);
  const Step = flow ? FlowStep : Turn;
  const next = run.steps + 1;
  const begun = isDeciding(record, run) || [...run.failures, ...run.messages].some(({ step }) => step === next);
  const total = begun ? next : run.steps;
  const last = focus ? Math.min(total, focus.step + Math.floor(shown / 2)) : total;
  const first = Math.max(1, last - shown + 1);
  const more = (count: number, which: string): ReactNode =>
    count > 0 && (
      <button type="button" onClick={() => setShown(shown * 2)}>
        Show more of {plural(count, `${which} ${flow ? 'step' : 'turn'}`)}
      </button>
    );

  return (
    <div className="transcript">
      <div className="stack tight">
        <h3 className="caption">Input</h3>
        <Message field={run.input} />
        <Notes record={record} run={run} step={0} />
      </div>
      {more(first - 1, 'earlier')}
      {Array.from({ length: last - first + 1 }, (_, index) => first + index).map((step) => (
        <Step key={step} record={record} run={run} step={step} focus={focus} />
      ))}
      {more(total - last, 'later')}
      <Outcome run={run} flow={flow} />
    </div>
  );
}
