import type { ReactNode } from 'react';
import type { LiveCall, LiveRun } from 'runtree/client';
import { isDeciding } from '../run/spans.js';
import type { TreeRecord } from '../run/tree-record.js';
import { ErrorNote } from '../values/error-note.js';
import { Message, Reply } from '../values/message.js';
import { Calls } from './calls.js';
import { Failures } from './failures.js';
import { Notes } from './notes.js';
import { Thoughts } from './thoughts.js';
import { TurnHead } from './turn-head.js';

interface Props {
  record: TreeRecord;
  run: LiveRun;
  step: number;
  focus?: LiveCall;
}

/** One turn of a model or a planner, committed or in flight, after the messages that it is the first to see. */
export function Turn({ record, run, step, focus }: Props): ReactNode {
  const turn = run.turns.find((each) => each.step === step);
  const draft = run.draft?.step === step ? run.draft : undefined;
  const text = turn?.text ?? draft?.text;
  const inFlight = !turn && isDeciding(record, run);
  const failures = run.failures.filter((failure) => failure.step === step && !failure.callId);
  return (
    <>
      {run.messages
        .filter((message) => message.step === step)
        .map(({ content }, index) => (
          // biome-ignore lint/suspicious/noArrayIndexKey: messages are only appended.
          <div key={index} className="stack tight">
            <h3 className="caption">Message</h3>
            <Message field={content} />
          </div>
        ))}
      {(turn || inFlight || failures.length > 0) && (
        <article className="turn" aria-busy={inFlight}>
          <TurnHead record={record} run={run} step={step} inFlight={inFlight} />
          <Failures failures={failures} told={run.error?.message} />
          <Thoughts parts={turn?.parts} live={draft?.thoughts} />
          {text && <Reply field={text} />}
          {turn?.rejected && <ErrorNote error={turn.rejected} />}
          <Calls record={record} run={run} step={step} focus={focus} />
          <Notes record={record} run={run} step={step} />
        </article>
      )}
    </>
  );
}
