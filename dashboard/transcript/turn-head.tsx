import { type ReactNode, useState } from 'react';
import type { LiveRun } from 'runtree/client';
import { client } from '../api/connection.js';
import { useMay } from '../api/identity.js';
import type { Attempt, TreeRecord } from '../run/tree-record.js';
import { navigate, runLink } from '../shell/route.js';
import { Composer } from '../ui/composer.js';
import { formatCost, formatDuration, formatTokens } from '../ui/format.js';
import { Status } from '../ui/status.js';

function describe({ data }: Attempt): string {
  const cached = data.cachedInputTokens > 0 ? ` (${formatTokens(data.cachedInputTokens)} cached)` : '';
  const tokens = `${formatTokens(data.inputTokens)} in${cached}, ${formatTokens(data.outputTokens)} out`;
  const cost = data.costUsd === null ? [] : [formatCost(data)];
  return [formatDuration(data.durationMs), tokens, ...cost, data.model].join(' · ');
}

interface Props {
  record: TreeRecord;
  run: LiveRun;
  step: number;
  inFlight: boolean;
}

/** A turn's number and usage, and the way to fork the run there. */
export function TurnHead({ record, run, step, inFlight }: Props): ReactNode {
  const [forking, setForking] = useState(false);
  const mayFork = useMay('run') && !inFlight;
  const attempt = record.attempts.get(run.id)?.findLast(({ data }) => data.step === step && data.ok);
  const usage = attempt && describe(attempt);
  const fork = async (message: string): Promise<void> => {
    const { id } = await client.runs.fork(run.id, { step, message: message || undefined });
    navigate(runLink(id));
  };
  return (
    <>
      <div className="row turn-head">
        <h3 className="caption">Turn {step}</h3>
        <span className="muted clip grow" title={usage}>
          {inFlight ? <Status status="running">{run.draft?.text ? 'Writing' : 'Thinking'}</Status> : usage}
        </span>
        {mayFork && (
          <button
            type="button"
            className="link muted"
            aria-label={`Fork from turn ${step}`}
            aria-expanded={forking}
            onClick={() => setForking(!forking)}
          >
            Fork
          </button>
        )}
      </div>
      {forking && <Composer label="A message for the fork (optional)" button="Start the fork" optional send={fork} />}
    </>
  );
}
