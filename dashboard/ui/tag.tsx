import type { ReactNode } from 'react';

/** A word or two about the name before it. The space keeps it a word of its own when read aloud or copied. */
export function Tag({ children }: { children: ReactNode }): ReactNode {
  return (
    <>
      <span className="tag">{children}</span>{' '}
    </>
  );
}
