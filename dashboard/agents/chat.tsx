import type { ReactNode } from 'react';
import type { AgentInfo, Json } from 'runtree/client';
import { client } from '../api/connection.js';
import { useMay } from '../api/identity.js';
import { POLL_MS, useQuery } from '../api/use-query.js';
import { linkTo, navigate } from '../shell/route.js';
import { Composer } from '../ui/composer.js';
import { gist } from '../ui/format.js';
import { Empty, Loaded } from '../ui/states.js';
import { useStickToEnd } from '../ui/use-stick-to-end.js';
import { Exchange } from './exchange.js';
import { InputForm } from './input-form.js';

// `crypto.randomUUID` is missing on pages that are served over plain HTTP.
const newSessionId = (): string => `chat-${crypto.getRandomValues(new BigUint64Array(1))[0]?.toString(36)}`;

/** A conversation: each message starts a run in one session. */
export function Chat({ agent, sessionId }: { agent: AgentInfo; sessionId: string | null }): ReactNode {
  const { name } = agent;
  const open = (session: string): void => navigate(linkTo(['agents', name, 'chat'], { session }));
  const recent = useQuery(`chats ${name} ${sessionId}`, () => client.runs.list({ agent: name, limit: 200 }));
  // Newest first, so each session ends up titled by its oldest message.
  const titles = new Map(sessionId ? [[sessionId, sessionId]] : []);
  for (const run of recent.data?.runs ?? [])
    if (run.sessionId) titles.set(run.sessionId, gist(run.input) || run.sessionId);

  const send = async (input: Json): Promise<void> => {
    const session = sessionId ?? newSessionId();
    await client.runs.start({ agent: name, input, sessionId: session });
    if (!sessionId) open(session);
  };
  const input = agent.input ? (
    <InputForm schema={agent.input} button="Send" send={send} />
  ) : (
    <Composer label={`Message ${name}`} send={send} />
  );

  return (
    <div className="chat">
      <select aria-label="Session" value={sessionId ?? ''} onChange={(event) => open(event.target.value)}>
        <option value="">New session</option>
        {[...titles].map(([id, title]) => (
          <option key={id} value={id}>
            {title.slice(0, 60)}
          </option>
        ))}
      </select>
      {sessionId ? (
        <Conversation key={sessionId} sessionId={sessionId} />
      ) : (
        <div className="scroll">
          <Empty title={`Talk to ${name}`}>Each message starts a run, and the agent remembers the session.</Empty>
        </div>
      )}
      {useMay('run') && input}
    </div>
  );
}

function Conversation({ sessionId }: { sessionId: string }): ReactNode {
  const query = useQuery(sessionId, () => client.runs.list({ sessionId }), POLL_MS);
  const active = query.data?.runs.findLast(({ endedAt }) => endedAt === null);
  return (
    <div className="scroll" ref={useStickToEnd(true)}>
      <div className="stack loose">
        <Loaded query={query}>
          {({ runs, next }) => (
            <>
              {next && <a href={linkTo(['runs'], { sessionId, cursor: next })}>Earlier runs of this session</a>}
              {runs.toReversed().map((run) => (
                <Exchange key={run.id} run={run} live={run === active} />
              ))}
            </>
          )}
        </Loaded>
      </div>
    </div>
  );
}
