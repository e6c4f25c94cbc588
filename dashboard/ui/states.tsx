import type { ReactNode } from 'react';
import type { Query } from '../api/use-query.js';

const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

export function Empty({ title, children }: { title: string; children?: ReactNode }): ReactNode {
  return (
    <div className="empty">
      <h2>{title}</h2>
      <p>{children}</p>
    </div>
  );
}

export function Loading(): ReactNode {
  return (
    <p className="empty loading" role="status">
      Loading…
    </p>
  );
}

export function Failure({ error }: { error: unknown }): ReactNode {
  return (
    <div role="alert">
      <Empty title="This could not be shown">{messageOf(error)}</Empty>
    </div>
  );
}

/** Why an action failed, beside its control. */
export function Problem({ error }: { error: unknown }): ReactNode {
  if (!error) return null;
  return (
    <p className="problem" role="alert">
      {messageOf(error)}
    </p>
  );
}

export function Loaded<T>({ query, children }: { query: Query<T>; children: (data: T) => ReactNode }): ReactNode {
  if (query.data !== undefined) return children(query.data);
  return query.error ? <Failure error={query.error} /> : <Loading />;
}
