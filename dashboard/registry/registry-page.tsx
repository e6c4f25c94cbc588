import type { ReactNode } from 'react';
import type { RegistryEntry } from 'runtree/client';
import { client } from '../api/connection.js';
import { useQuery } from '../api/use-query.js';
import { linkTo, navigate, useTitle } from '../shell/route.js';
import { Empty, Loaded } from '../ui/states.js';
import { useSettled } from '../ui/use-settled.js';
import { Health, originOf, RELOAD_MS } from './entry.js';

const HEALTH = { healthy: true, unhealthy: false };

export function RegistryPage({ params }: { params: URLSearchParams }): ReactNode {
  const [typed, tag, cursor] = ['q', 'tag', 'cursor'].map((name) => params.get(name) || undefined);
  const health = (['healthy', 'unhealthy'] as const).find((each) => each === params.get('health'));
  const query = { q: useSettled(typed), tag, healthy: health && HEALTH[health], cursor };
  const page = useQuery(`registry ${JSON.stringify(query)}`, () => client.registry.list(query), RELOAD_MS);
  const link = (change: Record<string, string | undefined>): string =>
    linkTo(['registry'], { q: typed, tag, health, ...change });
  useTitle('Registry');

  return (
    <div className="page">
      <div className="page-head">
        <h1>Registry</h1>
        {tag && (
          <a className="button" href={link({ tag: undefined })} title="Show all tags">
            <span className="clip">Tag {tag}</span> ×
          </a>
        )}
        <select aria-label="Health" value={health ?? ''} onChange={(e) => navigate(link({ health: e.target.value }))}>
          <option value="">Any health</option>
          <option value="healthy">Healthy</option>
          <option value="unhealthy">Unhealthy</option>
        </select>
        <input
          type="search"
          aria-label="Search toolsets and tools"
          placeholder="Search toolsets and tools"
          maxLength={500}
          value={typed ?? ''}
          onChange={(e) => navigate(link({ q: e.target.value }), 'replace')}
        />
      </div>
      <Loaded query={page}>
        {({ toolsets, next }) => (
          <>
            {toolsets.length > 0 ? <Toolsets toolsets={toolsets} /> : <NoToolsets query={query} />}
            <nav className="row end" aria-label="Pages">
              {cursor && (
                <a className="button" href={link({})}>
                  First
                </a>
              )}
              {next && (
                <a className="button" href={link({ cursor: next })}>
                  Next
                </a>
              )}
            </nav>
          </>
        )}
      </Loaded>
    </div>
  );
}

function Toolsets({ toolsets }: { toolsets: RegistryEntry[] }): ReactNode {
  return (
    <table className="list linked">
      <thead>
        <tr>
          <th className="state">
            <span className="status-name">Health</span>
          </th>
          <th>Toolset</th>
          <th className="short">Version</th>
          <th className="origin wide-only">Origin</th>
          <th className="number wide-only">Tools</th>
          <th className="number wide-only">Instances</th>
        </tr>
      </thead>
      <tbody>
        {toolsets.map((entry) => (
          <tr key={`${entry.name} ${entry.version}`}>
            <td>
              <Health healthy={entry.healthy} />
            </td>
            <td className="clip summary">
              <a className="row-link" href={linkTo(['registry', entry.name], { version: entry.version })}>
                {entry.name}
              </a>
              {entry.description}
            </td>
            <td className="clip">{entry.version}</td>
            <td className="clip muted wide-only">{originOf(entry)}</td>
            <td className="number wide-only">{entry.tools?.length ?? '–'}</td>
            <td className="number wide-only">{entry.instances.length}</td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}

function NoToolsets({ query }: { query: object }): ReactNode {
  return Object.values(query).some((filter) => filter !== undefined) ? (
    <Empty title="No toolsets match">
      <a href="#/registry">Clear the search</a>
    </Empty>
  ) : (
    <Empty title="The registry is empty">
      Toolsets appear here when a provider publishes them with <code>runtree/provider</code>, or when{' '}
      <code>registry.imports</code> in the config copies them from another catalogue.
    </Empty>
  );
}
