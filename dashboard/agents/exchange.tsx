import { type ReactNode, useEffect } from 'react';
import type { LiveRun, Run } from 'runtree/client';
import { refreshQueries } from '../api/use-query.js';
import { AwaitCard } from '../awaits/await-card.js';
import { useLiveTree } from '../run/use-live-tree.js';
import { runLink } from '../shell/route.js';
import { formatCost } from '../ui/format.js';
import { Status } from '../ui/status.js';
import { ErrorNote } from '../values/error-note.js';
import { Message, Reply } from '../values/message.js';

/** One run of a chat. Only the session's active run is `live`, so a chat holds one stream. */
export function Exchange({ run, live }: { run: Run; live: boolean }): ReactNode {
  return (
    <article className="stack">
      <div className="said">
        <Message field={run.input} />
      </div>
      {live ? <LiveAnswer run={run} /> : <Answer run={run} />}
    </article>
  );
}

function LiveAnswer({ run }: { run: Run }): ReactNode {
  const snapshot = useLiveTree(run.id).data;
  const endedAt = snapshot?.root.endedAt;
  useEffect(() => {
    if (endedAt) refreshQueries();
  }, [endedAt]);
  if (!snapshot) return <Answer run={run} />;

  const { root, record } = snapshot;
  return (
    <Answer run={root} soFar={root.draft?.text || root.turns.at(-1)?.text}>
      {[...record.tree.awaits.values()].map((open) => (
        <AwaitCard key={open.id} open={open} />
      ))}
    </Answer>
  );
}

function Answer({
  run,
  soFar,
  children,
}: {
  run: Run | LiveRun;
  soFar?: Run['output'];
  children?: ReactNode;
}): ReactNode {
  const text = run.output ?? soFar ?? '';
  return (
    <>
      {text !== '' && <Reply field={text} />}
      {children}
      {run.error && <ErrorNote error={run.error} />}
      <p className="row muted">
        {run.status !== 'completed' && <Status status={run.status} />}
        {run.treeUsage.costUsd !== null && <span>{formatCost(run.treeUsage)}</span>}
        <a href={runLink(run.id)}>Open the run</a>
      </p>
    </>
  );
}
