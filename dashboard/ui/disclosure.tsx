import { type ReactNode, useState } from 'react';
import { Icon } from './icon.js';

interface Props {
  summary: ReactNode;
  startOpen?: boolean;
  className?: string;
  children: ReactNode;
}

/** Its content is drawn only while it is open, which keeps long transcripts light. */
export function Disclosure({ summary, startOpen = false, className, children }: Props): ReactNode {
  const [open, setOpen] = useState(startOpen);
  return (
    <details className={className} open={open} onToggle={(event) => setOpen(event.currentTarget.open)}>
      <summary>
        <Icon name="chevron" />
        {summary}
      </summary>
      {open && <div className="disclosed">{children}</div>}
    </details>
  );
}
