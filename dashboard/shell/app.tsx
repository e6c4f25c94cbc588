import type { ReactNode } from 'react';
import { useCell } from '../api/cell.js';
import { client, keyNeeded, online } from '../api/connection.js';
import { IdentityContext } from '../api/identity.js';
import { POLL_MS, useQuery } from '../api/use-query.js';
import { Loaded } from '../ui/states.js';
import { Boundary } from './boundary.js';
import { Page } from './page.js';
import { useRoute } from './route.js';
import { SignIn } from './sign-in.js';
import { TopBar } from './top-bar.js';

export function App(): ReactNode {
  return useCell(keyNeeded) ? <SignIn /> : <Identified />;
}

function Identified(): ReactNode {
  const identity = useQuery('me', () => client.me());
  return (
    <Loaded query={identity}>
      {(me) => (
        <IdentityContext value={me}>
          <Frame />
        </IdentityContext>
      )}
    </Loaded>
  );
}

function Frame(): ReactNode {
  const route = useRoute();
  const inbox = useQuery('inbox', () => client.awaits.list(), POLL_MS);
  const connected = useCell(online);
  return (
    <>
      <TopBar section={route.path[0] ?? 'runs'} waiting={inbox.data?.awaits.length ?? 0} />
      <div role="status">
        {!connected && <p className="offline">Reconnecting to the server. What you see may be out of date.</p>}
      </div>
      <main>
        <Boundary key={route.path.join('/')}>
          <Page route={route} inbox={inbox} />
        </Boundary>
      </main>
    </>
  );
}
