import { useEffect, useMemo } from 'react';
import { Cell, useCell } from '../api/cell.js';

export interface Route {
  path: string[];
  params: URLSearchParams;
}

const fragment = new Cell(location.hash);
addEventListener('hashchange', () => fragment.set(location.hash));

function decode(segment: string): string {
  try {
    return decodeURIComponent(segment);
  } catch {
    return segment;
  }
}

/** Views live in the URL's fragment, so they never collide with the API's routes. */
export function useRoute(): Route {
  const hash = useCell(fragment);
  return useMemo(() => {
    const [, path = '', query] = /^#?([^?]*)(.*)$/s.exec(hash) ?? [];
    return { path: path.split('/').filter(Boolean).map(decode), params: new URLSearchParams(query) };
  }, [hash]);
}

export function linkTo(path: string[], params: Record<string, string | null | undefined> = {}): string {
  const query = new URLSearchParams();
  for (const [name, value] of Object.entries(params)) if (value) query.set(name, value);
  return `#/${path.map(encodeURIComponent).join('/')}${query.size > 0 ? `?${query}` : ''}`;
}

/** `node` is a run or a call in the tree. */
export const runLink = (rootId: string, node?: string): string =>
  linkTo(['runs', rootId], { node: node === rootId ? undefined : node });

export function navigate(link: string, how: 'push' | 'replace' = 'push'): void {
  history[how === 'push' ? 'pushState' : 'replaceState'](null, '', link);
  fragment.set(location.hash);
}

export function useTitle(title: string): void {
  useEffect(() => {
    document.title = `${title} · runtree`;
  }, [title]);
}
