import type { ReactNode } from 'react';
import type { LiveCall, LiveRun } from 'runtree/client';
import { AwaitCard } from '../awaits/await-card.js';
import { CallLabel } from '../run/call-label.js';
import type { TreeRecord, Wait } from '../run/tree-record.js';
import { runLink } from '../shell/route.js';
import { Disclosure } from '../ui/disclosure.js';
import { formatElapsed } from '../ui/format.js';
import { StatusMark } from '../ui/status.js';
import { ErrorNote } from '../values/error-note.js';
import { JsonField, JsonView } from '../values/json-view.js';
import { Failures } from './failures.js';

interface Props {
  record: TreeRecord;
  run: LiveRun;
  call: LiveCall;
  focused: boolean;
}

const reveal = (element: HTMLElement | null): void => void element?.scrollIntoView({ block: 'nearest' });

export function Call({ record, run, call, focused }: Props): ReactNode {
  const { root, runs, awaits } = record.tree;
  const waits = record.waits.get(call.id) ?? [];
  const open = awaits.get(waits.at(-1)?.start.data.awaitId ?? '');
  const child = runs.get(call.childRunId ?? '');
  const node = record.flows.of(call);
  const summary = (
    <>
      <StatusMark status={child && !call.endedAt ? child.status : call.status} />
      <span className="label muted clip grow">
        <CallLabel call={call} node={node} />
      </span>
      {call.endedAt && <span className="muted number">{formatElapsed(call.startedAt, call.endedAt, 0)}</span>}
    </>
  );
  return (
    <div className="call" ref={focused ? reveal : undefined} data-focused={focused}>
      <Disclosure summary={summary} startOpen={focused && !open}>
        <JsonField name="Arguments" field={call.args} />
        {waits.map((wait) => (
          <Answered key={wait.start.seq} wait={wait} />
        ))}
        <Failures failures={run.failures.filter(({ callId }) => callId === call.id)} />
        {call.progress !== null && <JsonView value={call.progress} />}
        {call.status === 'completed' && <JsonField name="Result" field={call.result} />}
        {call.ui !== null && <JsonField name={node ? 'For display only' : 'Hidden from the model'} field={call.ui} />}
        {call.error && <ErrorNote error={call.error} />}
        {root && child && <a href={runLink(root.id, child.id)}>Open this run's transcript</a>}
      </Disclosure>
      {open && <AwaitCard key={open.id} open={open} />}
    </div>
  );
}

function Answered({ wait: { start, end } }: { wait: Wait }): ReactNode {
  if (!end) return null;
  const { outcome, by, answer } = end.data;
  const line = `${outcome.replace('_', ' ')}${by ? ` by ${by}` : ''} after ${formatElapsed(start.at, end.at, 0)}`;
  if (answer === undefined) return <p className="note">The wait was {line}.</p>;
  return <JsonField name={line.replace(/^a/, 'A')} field={answer} />;
}
