import { type ReactNode, useState } from 'react';
import type { Await } from 'runtree/client';
import type { Query } from '../api/use-query.js';
import { useTitle } from '../shell/route.js';
import { formatCount } from '../ui/format.js';
import { Empty, Loaded } from '../ui/states.js';
import { AwaitCard } from './await-card.js';

const CARDS_AT_ONCE = 25;

export type Inbox = Query<{ awaits: Await[]; next: string | null }>;

export function InboxPage({ inbox }: { inbox: Inbox }): ReactNode {
  const [limit, setLimit] = useState(CARDS_AT_ONCE);
  useTitle('Inbox');
  return (
    <div className="page reading">
      <Loaded query={inbox}>
        {({ awaits, next }) => (
          <>
            <div className="page-head">
              <h1>Inbox</h1>
              {awaits.length > 0 && (
                <span className="muted">
                  {next && 'Over '}
                  {formatCount(awaits.length)} waiting, oldest first
                </span>
              )}
            </div>
            {awaits.length === 0 && (
              <Empty title="Nothing waits for you">Approvals and questions from every run appear here.</Empty>
            )}
            {awaits.slice(0, limit).map((open) => (
              <AwaitCard key={open.id} open={open} linked />
            ))}
            {awaits.length > limit && (
              <button type="button" onClick={() => setLimit(limit + CARDS_AT_ONCE)}>
                Show more
              </button>
            )}
          </>
        )}
      </Loaded>
    </div>
  );
}
