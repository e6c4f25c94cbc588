import type { ReactNode } from 'react';
import type { AgentInfo } from 'runtree/client';
import { client } from '../api/connection.js';
import { useQuery } from '../api/use-query.js';
import { linkTo, useTitle } from '../shell/route.js';
import { Empty, Loaded } from '../ui/states.js';
import { Tag } from '../ui/tag.js';
import { AgentDetails } from './agent-details.js';
import { Chat } from './chat.js';

interface Props {
  name?: string;
  chat: boolean;
  sessionId: string | null;
}

/** The design can change under `runtree dev`. */
const RELOAD_MS = 10_000;

export function AgentsPage(props: Props): ReactNode {
  const query = useQuery('agents', () => client.agents.list(), RELOAD_MS);
  useTitle(props.name ?? 'Agents');
  return <Loaded query={query}>{({ agents }) => <Catalogue agents={agents} {...props} />}</Loaded>;
}

function Catalogue({ agents, name, sessionId, ...asked }: Props & { agents: AgentInfo[] }): ReactNode {
  const agent = name === undefined ? agents[0] : agents.find((each) => each.name === name);
  const chat = asked.chat && agent?.kind !== 'flow';
  return (
    <div className="catalogue">
      <nav aria-label="Agents">
        {agents.map((each) => (
          <a key={each.name} href={linkTo(['agents', each.name])} aria-current={each === agent ? 'page' : undefined}>
            <span className="label clip">
              <b>{each.name}</b> {each.kind === 'flow' && <Tag>flow</Tag>}
            </span>
            <span className="muted clip wide-only">{each.description}</span>
          </a>
        ))}
      </nav>
      {agent ? (
        <div className="agent">
          <div className="page-head">
            <h1 className="clip">{agent.name}</h1>
            <nav className="tabs" aria-label="Views">
              <a href={linkTo(['agents', agent.name])} aria-current={chat ? undefined : 'page'}>
                Overview
              </a>
              {agent.kind !== 'flow' && (
                <a href={linkTo(['agents', agent.name, 'chat'])} aria-current={chat ? 'page' : undefined}>
                  Chat
                </a>
              )}
              <a href={linkTo(['runs'], { agent: agent.name })}>Runs</a>
            </nav>
          </div>
          {chat ? <Chat agent={agent} sessionId={sessionId} /> : <AgentDetails agent={agent} agents={agents} />}
        </div>
      ) : (
        <Empty title="There is no such agent">
          Agents are exported from the files in <code>designs/</code>.
        </Empty>
      )}
    </div>
  );
}
