import type { ReactNode } from 'react';
import type { AgentInfo, Json } from 'runtree/client';
import { client } from '../api/connection.js';
import { useMay } from '../api/identity.js';
import { linkTo, navigate, runLink } from '../shell/route.js';
import { Disclosure } from '../ui/disclosure.js';
import { Fact, Facts } from '../ui/facts.js';
import { formatDuration, formatTokens, formatUsd } from '../ui/format.js';
import { JsonView } from '../values/json-view.js';
import { InputForm } from './input-form.js';

export function AgentDetails({ agent, agents }: { agent: AgentInfo; agents: AgentInfo[] }): ReactNode {
  const { name, description, tags, uses, policy } = agent;
  const mayStart = useMay('run');
  const start = async (input: Json): Promise<void> =>
    navigate(runLink((await client.runs.start({ agent: name, input })).id));
  const { usd, tokens } = policy.budget;
  const budget = [usd && formatUsd(usd), tokens && `${formatTokens(tokens)} tokens`].filter(Boolean).join(', ');
  return (
    <div className="stack loose">
      {description && <p>{description}</p>}
      <Facts>
        <Fact name="Budget">{budget || 'No limit'}</Fact>
        <Fact name={agent.kind === 'flow' ? 'Steps' : 'Turns'}>{policy.maxTurns ?? 'No limit'}</Fact>
        <Fact name="Calls">{policy.maxToolCalls ?? 'No limit'}</Fact>
        <Fact name="In parallel">{policy.maxParallel}</Fact>
        <Fact name="Time">{policy.timeBudget ? formatDuration(policy.timeBudget) : 'No limit'}</Fact>
        {tags.length > 0 && <Fact name="Tags">{tags.join(', ')}</Fact>}
      </Facts>
      {uses.length > 0 && (
        <div className="stack tight">
          <h2 className="caption">Uses</h2>
          <ul className="row wrap chips">
            {uses.map((id) => (
              <li key={id}>
                {agents.some((each) => each.name === id) ? (
                  <a href={linkTo(['agents', id])}>{id}</a>
                ) : (
                  <code>{id}</code>
                )}
              </li>
            ))}
          </ul>
        </div>
      )}
      {mayStart && (
        <div className="card stack">
          <h2>New run</h2>
          <InputForm schema={agent.input} button="Start run" send={start} />
        </div>
      )}
      {(['input', 'output'] as const).map(
        (side) =>
          agent[side] && (
            <Disclosure key={side} className="aside" summary={`Schema of the ${side}`}>
              <JsonView value={agent[side]} />
            </Disclosure>
          ),
      )}
    </div>
  );
}
