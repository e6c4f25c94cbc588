import { type ReactNode, useState } from 'react';
import type { LiveRun } from 'runtree/client';
import { useMay } from '../api/identity.js';
import { decidingVerb } from '../run/spans.js';
import { type Attempt, plannerOf, type TreeRecord } from '../run/tree-record.js';
import { formatCost, formatDuration, formatTokens } from '../ui/format.js';
import { Status } from '../ui/status.js';
import { ForkForm } from './fork-form.js';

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
  const planner = plannerOf(run.turns.find((turn) => turn.step === step)?.model);
  const usage = planner ? `planner ${planner}` : attempt && describe(attempt);
  const flow = record.flows.isFlow(run);
  return (
    <>
      <div className="row turn-head">
        <h3 className="caption">
          {flow ? 'Step' : 'Turn'} {step}
        </h3>
        <span className="muted clip grow" title={usage}>
          {inFlight ? (
            <Status status="running">
              <span className="status-name">{decidingVerb(run)}</span>
            </Status>
          ) : (
            usage
          )}
        </span>
        {mayFork && (
          <button
            type="button"
            className="link muted"
            aria-label={`Fork from ${flow ? 'step' : 'turn'} ${step}`}
            aria-expanded={forking}
            onClick={() => setForking(!forking)}
          >
            Fork
          </button>
        )}
      </div>
      {forking && <ForkForm runId={run.id} step={step} flow={flow} />}
    </>
  );
}
