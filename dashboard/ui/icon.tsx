import type { ReactNode } from 'react';

const RING = 'M8 2.25a5.75 5.75 0 1 0 0 11.5a5.75 5.75 0 1 0 0-11.5';

const PATHS = {
  tree: 'M2 3h11M3.5 3v10H11M3.5 8H14',
  chevron: 'M6.5 4.5 10 8l-3.5 3.5',
  theme: 'M13.5 9.5A5.75 5.75 0 1 1 6.5 2.5a5 5 0 0 0 7 7z',
  leave: 'M6.5 2.75h-3.75v10.5h3.75M6.5 8h7M11 5.25 13.75 8 11 10.75',
  queued: RING,
  running: 'M8 2.25A5.75 5.75 0 1 1 2.25 8',
  waiting: `${RING}M8 5v3.25l2 1.25`,
  paused: `${RING}M6.5 6v4M9.5 6v4`,
  completed: 'M3.5 8.5l3 3 6-7',
  failed: `${RING}M6 6l4 4M10 6l-4 4`,
  canceled: `${RING}M4 12l8-8`,
};

export function Icon({ name }: { name: keyof typeof PATHS }): ReactNode {
  return (
    <svg className={`icon icon-${name}`} viewBox="0 0 16 16" aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  );
}
