import type { ReactNode } from 'react';
import { Icon } from '../ui/icon.js';

const ITEM = 'runtree.theme';
const { dataset } = document.documentElement;

dataset.theme = localStorage.getItem(ITEM) ?? 'system';

/** Switching back to the system's theme follows the system again. */
function toggle(): void {
  const opposite = matchMedia('(prefers-color-scheme: dark)').matches ? 'light' : 'dark';
  dataset.theme = dataset.theme === opposite ? 'system' : opposite;
  localStorage.setItem(ITEM, dataset.theme);
}

export function ThemeButton(): ReactNode {
  return (
    <button type="button" className="quiet" onClick={toggle} aria-label="Switch theme" title="Switch theme">
      <Icon name="theme" />
    </button>
  );
}
