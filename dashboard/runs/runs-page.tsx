import type { ReactNode } from 'react';
import { client } from '../api/connection.js';
import { POLL_MS, useQuery } from '../api/use-query.js';
import { linkTo, navigate, useTitle } from '../shell/route.js';
import { Empty, Loaded } from '../ui/states.js';
import { STATUSES } from '../ui/status.js';
import { RunsTable } from './runs-table.js';

export function RunsPage({ params }: { params: URLSearchParams }): ReactNode {
  const [agent, sessionId, cursor] = ['agent', 'sessionId', 'cursor'].map((name) => params.get(name) || undefined);
  const status = STATUSES.find((each) => each === params.get('status'));
  const filters = { status, agent, sessionId };
  const page = useQuery(`runs?${params}`, () => client.runs.list({ ...filters, cursor }), POLL_MS);
  const agents = useQuery('agents', () => client.agents.list()).data?.agents.map(({ name }) => name) ?? [];
  const link = (change: Record<string, string | undefined>): string => linkTo(['runs'], { ...filters, ...change });
  useTitle('Runs');

  const filter = (name: 'status' | 'agent', label: string, options: string[]): ReactNode => (
    <select aria-label={label} value={filters[name] ?? ''} onChange={(e) => navigate(link({ [name]: e.target.value }))}>
      <option value="">Any {name}</option>
      {options.map((option) => (
        <option key={option}>{option}</option>
      ))}
    </select>
  );

  return (
    <div className="page">
      <div className="page-head">
        <h1>Runs</h1>
        {sessionId && (
          <a className="button" href={link({ sessionId: undefined })} title="Show all sessions">
            <span className="clip">Session {sessionId}</span> ×
          </a>
        )}
        {filter('status', 'Status', STATUSES)}
        {filter('agent', 'Agent', [...new Set(agent ? [...agents, agent] : agents)])}
      </div>
      <Loaded query={page}>
        {({ runs, next }) => (
          <>
            {runs.length > 0 ? <RunsTable runs={runs} /> : <NoRuns filtered={params.size > 0} />}
            <nav className="row end" aria-label="Pages">
              {cursor && (
                <a className="button" href={link({})}>
                  Newest
                </a>
              )}
              {next && (
                <a className="button" href={link({ cursor: next })}>
                  Older
                </a>
              )}
            </nav>
          </>
        )}
      </Loaded>
    </div>
  );
}

function NoRuns({ filtered }: { filtered: boolean }): ReactNode {
  return filtered ? (
    <Empty title="No runs match">
      <a href="#/runs">Clear the filters</a>
    </Empty>
  ) : (
    <Empty title="No runs yet">
      <a href="#/agents">Start one from an agent</a>, or with <code>runtree run</code>. It will appear here.
    </Empty>
  );
}
