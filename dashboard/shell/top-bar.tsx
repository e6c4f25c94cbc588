import type { ReactNode } from 'react';
import { hasKey, signOut } from '../api/connection.js';
import { useIdentity } from '../api/identity.js';
import { Icon } from '../ui/icon.js';
import { ThemeButton } from './theme-button.js';

const SECTIONS = { runs: 'Runs', inbox: 'Inbox', agents: 'Agents', registry: 'Registry', usage: 'Usage' };

export function TopBar({ section, waiting }: { section: string; waiting: number }): ReactNode {
  const { tenant } = useIdentity();
  return (
    <header className="top-bar">
      <a className="brand wide-only" href="#/runs">
        <Icon name="tree" />
        runtree
      </a>
      <nav aria-label="Sections">
        {Object.entries(SECTIONS).map(([id, label]) => (
          <a key={id} href={`#/${id}`} aria-current={id === section ? 'page' : undefined}>
            {label}
            {id === 'inbox' && waiting > 0 && <span className="count">{waiting > 99 ? '99+' : waiting}</span>}
          </a>
        ))}
      </nav>
      <span className="muted wide-only">{hasKey() ? tenant : 'dev'}</span>
      <ThemeButton />
      {hasKey() && (
        <button type="button" className="quiet" onClick={signOut} aria-label="Sign out" title="Sign out">
          <Icon name="leave" />
        </button>
      )}
    </header>
  );
}
