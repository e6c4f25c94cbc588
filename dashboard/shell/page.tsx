import type { ReactNode } from 'react';
import { AgentsPage } from '../agents/agents-page.js';
import { type Inbox, InboxPage } from '../awaits/inbox-page.js';
import { RegistryPage } from '../registry/registry-page.js';
import { ToolsetPage } from '../registry/toolset-page.js';
import { RunPage } from '../run/run-page.js';
import { RunsPage } from '../runs/runs-page.js';
import { Empty } from '../ui/states.js';
import { UsagePage } from '../usage/usage-page.js';
import type { Route } from './route.js';

export function Page({ route: { path, params }, inbox }: { route: Route; inbox: Inbox }): ReactNode {
  const [section = 'runs', id, view] = path;
  switch (section) {
    case 'runs':
      return id ? <RunPage id={id} node={params.get('node')} /> : <RunsPage params={params} />;
    case 'inbox':
      return <InboxPage inbox={inbox} />;
    case 'agents':
      return <AgentsPage name={id} chat={view === 'chat'} sessionId={params.get('session')} />;
    case 'registry':
      return id ? (
        <ToolsetPage name={id} version={params.get('version') ?? undefined} />
      ) : (
        <RegistryPage params={params} />
      );
    case 'usage':
      return <UsagePage params={params} />;
    default:
      return (
        <Empty title="There is no such page">
          <a href="#/runs">See the runs</a>
        </Empty>
      );
  }
}
